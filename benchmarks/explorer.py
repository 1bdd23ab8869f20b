"""From a slider of `polyion explore` to the redrawn plots, in Chromium."""

import sys
from pathlib import Path
from statistics import median, quantiles

from timing import verdict

sys.path.append(str(Path(__file__).parents[1] / "tests" / "explorer"))
from browsing import NO_BROWSER, chromium, running_browser, running_server

TARGET = 100  # ms, for a uniform chain
MOVES = 40
# The target holds for the cases marked True; the others show what heavier settings cost.
CASES = [
    ("uniform, 50 sites", "length=50", True),
    ("uniform, 1,000 sites", "length=1000", True),
    ("uniform, infinite", "length=inf", True),
    ("uniform, 50 sites, 10 pN", "length=50&force=10", True),
    ("histatin 5", "chain=peptide", False),
]
# The clock runs from the slider's event until the frame with all three plots has been painted.
MOVE = """async (step) => {
  const slider = document.querySelector("#explore-ionic_strength-slider");
  const view = document.querySelector("#explore");
  const curve = () => String(document.querySelector("#titration .plot").data.at(-1).y);
  const before = curve();
  const drawn = new Promise((done) => new MutationObserver((_, observer) => {
    if (view.ariaBusy === "false") done(observer.disconnect());
  }).observe(view, { attributeFilter: ["aria-busy"] }));
  const start = performance.now();
  slider.valueAsNumber += step;
  slider.dispatchEvent(new Event("input"));
  await drawn;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const time = performance.now() - start;
  if (curve() === before) throw new Error("the curve did not move");
  return time;
}"""


def main():
    if not chromium():
        print(f"explorer: not measured: {NO_BROWSER}")
        return
    with running_server() as server, running_browser() as browser:
        print(f"Slider to redrawn plots, {MOVES} moves each, Chromium {browser.version}")
        for name, settings, has_target in CASES:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(f"{server.address}#{settings}")
            page.wait_for_selector("#explore[aria-busy=false]", timeout=300_000)
            times = [page.evaluate(MOVE, 1) for _ in range(MOVES + 5)][5:]  # warm
            page.close()
            goal = f"; under {TARGET} ms: {verdict(median(times) < TARGET)}" * has_target
            slow = quantiles(times, n=10)[-1]
            print(f"  {name:<26} median {median(times):4.0f} ms, 90% under {slow:4.0f} ms{goal}")


if __name__ == "__main__":
    main()
