// Buttons for long work, which give way to a progress bar and "Cancel" while the work runs.

import { element } from "./dom.js";

/** `work` gets the options of `ask`, and the button that was pressed. Returns the first button. */
export function job(holder, name, work) {
  const starts = [...holder.querySelectorAll("button")];
  const bar = element("progress", { hidden: true, ariaLabel: `Progress of ${name}` });
  const cancel = element("button", { hidden: true, className: "cancel" }, "Cancel");
  holder.append(bar, cancel);

  function running(now, start) {
    const focused = holder.contains(document.activeElement);
    holder.classList.toggle("running", now);
    bar.hidden = cancel.hidden = !now;
    const next = now ? cancel : [start, ...starts].find((button) => !button.hidden);
    if (focused) next?.focus({ preventScroll: true });
  }

  let control = null; // of the work that runs

  /** New work takes the place of any that still runs. */
  async function run(start) {
    control?.abort();
    const own = (control = new AbortController());
    cancel.onclick = (event) => event.detail > 1 || own.abort(); // not by a double click
    bar.removeAttribute("value");
    running(true, start);
    try {
      const onProgress = (share) => share && (bar.value = share);
      await work({ signal: own.signal, onProgress }, start);
    } finally {
      if (own === control) running(false, start);
    }
  }

  for (const start of starts) start.onclick = () => run(start);
  return starts[0];
}
