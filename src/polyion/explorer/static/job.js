// A button for long work, which gives way to a progress bar and "Cancel" while the work runs.

import { element, find } from "./dom.js";

/** `work` gets the options of `ask`. */
export function job(holder, name, work) {
  const start = find("button", holder);
  const bar = element("progress", { hidden: true, ariaLabel: `Progress of ${name}` });
  const cancel = element("button", { hidden: true }, "Cancel");
  holder.append(bar, cancel);

  function running(now) {
    const focused = holder.contains(document.activeElement);
    start.hidden = now;
    bar.hidden = cancel.hidden = !now;
    if (focused) (now ? cancel : start).focus({ preventScroll: true });
  }

  start.onclick = async () => {
    const control = new AbortController();
    cancel.onclick = (event) => event.detail > 1 || control.abort(); // not by a double click
    bar.removeAttribute("value");
    running(true);
    try {
      await work({ signal: control.signal, onProgress: (share) => share && (bar.value = share) });
    } finally {
      running(false);
    }
  };
  return start;
}
