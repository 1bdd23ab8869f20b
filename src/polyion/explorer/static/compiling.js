// What the server is still compiling in the background, beside the buttons that would wait for it.

import { find } from "./dom.js";

const EVERY = 1000; // ms
let pending = [];
let wanted = [];

function show() {
  const waits = wanted.some((name) => pending.includes(name));
  const text = waits ? "Compiling the simulation, which is done once…" : "";
  if (find("#compiling").textContent !== text) find("#compiling").textContent = text;
}

/** Name the simulations that have a button. */
export function waitFor(names) {
  wanted = names;
  show();
}

/** Keep asking until all is compiled, or the server has gone. */
export async function followCompiling() {
  const answer = await fetch("/api/compiling")
    .then((response) => response.json())
    .catch(() => null);
  pending = answer?.pending ?? [];
  show();
  if (pending.length) setTimeout(followCompiling, EVERY);
}
