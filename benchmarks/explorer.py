"""From a slider of `polyion explore` to the redrawn plots, in Chromium, beside an older page."""

import sys
from pathlib import Path
from statistics import median, quantiles

from timing import source_at, verdict

sys.path.append(str(Path(__file__).parents[1] / "tests" / "explorer"))
from browsing import NO_BROWSER, chromium, running_browser, running_server

BEFORE = "e995284"
NAMED = 1.2  # times a uniform chain's time at that commit
UNDER_FORCE = 1.3  # times the same chain's time without force
MOVES = 22
REFERENCE = f"uniform, 50 sites, at {BEFORE}"
# Each has its settings, and the case and the ratio that its target refers to, if it has one.
CASES = {
    REFERENCE: ("length=50", None, None),
    "uniform, 50 sites": ("length=50", REFERENCE, None),
    "uniform, 50 sites, 10 pN": ("length=50&force=10", "uniform, 50 sites", UNDER_FORCE),
    "poly(acrylic acid), 5 kDa": ("chain=polyacrylic-acid", REFERENCE, NAMED),
    "poly(acrylic acid), 450 kDa": ("chain=polyacrylic-acid&molar_mass=450000", REFERENCE, NAMED),
    "chitosan, 100 kDa": ("chain=chitosan&molar_mass=100000", REFERENCE, NAMED),
    "branched PEI, 25 kDa": ("chain=branched-pei&molar_mass=25000", REFERENCE, NAMED),
    "histatin 5": ("chain=peptide", REFERENCE, None),
}
# The clock runs from the slider's event until the frame with all its plots has been painted. Every
# page then rests alike, and finishes its table of the sites, or it would slow the next page's move.
MOVE = """async () => {
  const slider = document.querySelector("#explore-ionic_strength-slider");
  const curve = () => String(document.querySelector("#titration .plot").data.at(-1).y);
  const settled = (part) => new Promise((done) => new MutationObserver((_, observer) => {
    if (part.ariaBusy === "false") done(observer.disconnect());
  }).observe(part, { attributeFilter: ["aria-busy"] }));
  const before = curve();
  const drawn = settled(document.querySelector("#explore"));
  const start = performance.now();
  slider.valueAsNumber += 1;
  slider.dispatchEvent(new Event("input"));
  await drawn;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const time = performance.now() - start;
  if (curve() === before) throw new Error("the curve did not move");
  await new Promise((done) => setTimeout(done, 400));
  const table = document.querySelector("#site-pKs");
  if (!table.hidden && table.ariaBusy === "true") await settled(table);
  return time;
}"""


def measure(browser, old, new):
    """The times in ms of each case. The pages take turns, so load hits all alike."""
    pages = {}
    for name, (settings, *_) in CASES.items():
        pages[name] = page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"{(old if name == REFERENCE else new).address}#{settings}&ionic_strength=0.01")
        page.wait_for_selector("#explore[aria-busy=false]", timeout=300_000)
    turns = [[page.evaluate(MOVE) for page in pages.values()] for _ in range(MOVES + 3)]
    return dict(zip(pages, zip(*turns[3:], strict=True), strict=True))  # warm


def report(times):
    for name, (_, other, target) in CASES.items():
        usual, slow = median(times[name]), quantiles(times[name], n=10)[-1]
        line = f"  {name:<30} median {usual:4.0f} ms, 90% under {slow:4.0f} ms"
        if other:
            ratio = usual / median(times[other])
            line += f"; {ratio:.2f} times {'the first' if other == REFERENCE else other}"
            line += f" ({target}: {verdict(ratio <= target)})" if target else ""
        print(line)


def main():
    if not chromium():
        print(f"explorer: not measured: {NO_BROWSER}")
        return
    with (
        source_at(BEFORE) as source,
        running_server(PYTHONPATH=source) as old,
        running_server() as new,
        running_browser() as browser,
    ):
        print(f"Salt slider to redrawn plots, {MOVES} moves each, Chromium {browser.version}")
        report(measure(browser, old, new))


if __name__ == "__main__":
    main()
