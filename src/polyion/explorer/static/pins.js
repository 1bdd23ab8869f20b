// The curves on show: the live one, those that were pinned, and their labels.

import { idealCurve } from "./curve-panels.js";
import { element } from "./dom.js";
import { COLOURS } from "./plots.js";

const ALWAYS_NAMED = ["length", "repeats", "ionic_strength", "force"];
const NEVER_NAMED = ["chain", "sequence", "show", "pH_min", "pH_max", "pH_step"];

export class Pins {
  live = null;
  #pinned = [];

  constructor(describe) {
    this.describe = describe;
  }

  /** Why no curve can be added, if so. */
  get obstacle() {
    const room = COLOURS.length - 2; // one is the live curve's, and one waits for a running simulation
    return this.#pinned.length < room ? "" : `${room} curves can be kept at once; remove one first`;
  }

  /** Keep an answer. The same command gives the same numbers, so it is kept only once. */
  add(answer, simulated = false) {
    if (this.#pinned.some((pin) => pin.answer.command === answer.command)) return;
    const colour = COLOURS.slice(1).find((free) =>
      this.#pinned.every((pin) => pin.colour !== free),
    );
    this.#pinned.push({ answer, colour, simulated, dash: simulated ? undefined : "dash" });
  }

  /** Every curve, the live one first, labelled by what sets it apart. */
  get curves() {
    const all = [{ answer: this.live, colour: COLOURS[0] }, ...this.#pinned];
    const differs = (name) =>
      new Set(all.map(({ answer }) => answer.settings[name]).filter(Boolean)).size > 1;
    return all.map((curve, index) => {
      const named = ([name]) => ALWAYS_NAMED.includes(name) || differs(name);
      const kind = curve.simulated ? "all pairs, ±2 standard errors" : index ? "pinned" : "live";
      return {
        ...curve,
        label: `${kind}: ${curve.answer.title}, ${this.summary(curve.answer, named).join(", ")}`,
      };
    });
  }

  /** The settings that `named` accepts, in words. */
  summary({ settings, length }, named) {
    const idle = ([name, value]) =>
      NEVER_NAMED.includes(name) || (name === "force" && Number(value) === 0);
    const shown = Object.entries(settings).filter((entry) => named(entry) && !idle(entry));
    return shown.map(([name, value]) => {
      if (name === "length" || name === "repeats")
        return length === "inf" ? "infinite" : `N = ${length}`;
      const { label, unit } = this.describe(name);
      return unit ? `${name === "bond_length" ? "b = " : ""}${value} ${unit}` : `${label} ${value}`;
    });
  }

  /** The items of the legend. */
  legend(onRemove) {
    return [...this.curves, idealCurve(this.live)].map(({ label, colour, dash, answer }, index) => {
      const swatch = element("span", { className: `swatch ${dash ?? ""}` });
      swatch.style.color = colour;
      const item = element("li", {}, swatch, element("span", {}, label));
      if (!this.#pinned[index - 1]) return item;
      const onclick = () => {
        this.#pinned = this.#pinned.filter((pin) => pin.answer !== answer);
        onRemove();
      };
      item.append(element("button", { ariaLabel: `Remove ${label}`, onclick }, "×"));
      return item;
    });
  }
}
