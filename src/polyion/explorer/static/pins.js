// The curves on show: the live one, its simulations, those that were pinned, and their labels.

import { TEXTS } from "./fields.js";
import { idealCurve } from "./curve-panels.js";
import { element } from "./dom.js";
import { COLOURS } from "./plots.js";
import { byValue, keyOf, Results } from "./results.js";

const ALWAYS_NAMED = [
  "ionic_strength",
  "force",
  "divalent_cations_mM",
  "add",
  "mass_concentration",
];
const NEVER_NAMED = [
  ...["chain", ...TEXTS, "size", "length", "repeats", "molar_mass", "generation", "medium"],
  ...["show", "solver", "pH", "pH_min", "pH_max", "pH_step"],
];
const SPEAK_FOR_THEMSELVES = ["ionic_strength", "force", "add"];
const OF_IONS = /^divalent_|^(mass|site)_concentration$/;
const SIMULATIONS = { "all-pairs": COLOURS[1], "explicit-ions": COLOURS[2] };
const OF_PINS = COLOURS.slice(3);

const isSimulated = (answer) => "solver" in answer.settings; // no other is asked for by its solver

/** What made a curve. The server names each `case` by its values. */
const questionOf = (answer, solver = answer.solver) => ({
  case: answer.case,
  solver,
  precision: solver in SIMULATIONS ? answer.settings.precision : "",
});

/** What a simulation is called in a legend. */
export function simulationName({ solver, verdict }) {
  if (solver === "explicit-ions") return "explicit ions";
  return verdict.has_residues ? "residues" : "all pairs";
}

function sourceOf(answer, isPinned) {
  const { solver, settings } = answer;
  if (isSimulated(answer))
    return `${isPinned ? "pinned, " : ""}${simulationName(answer)}, ±2 standard errors`;
  const medium = settings.medium === "solution" ? "" : `, ${settings.medium}`;
  if (isPinned) return `pinned${medium}`;
  return `live${medium || (solver === "exact" ? ", exact solver" : ", field")}`;
}

function sizeOf({ settings, residues, length }) {
  if ("sequence" in settings || settings.medium === "gel") return [];
  if (residues) return [`${residues} residues`];
  return [length === "inf" ? "endless" : `N = ${length}`];
}

export class Pins {
  live = null;
  #simulated = new Results();
  #pinned = [];

  constructor(describe) {
    this.describe = describe;
  }

  keepSimulation(answer) {
    this.#simulated.keep(questionOf(answer), answer);
  }

  /** The simulations of the live curve's own chain and conditions. */
  get simulations() {
    const of = (solver) => this.#simulated.of(questionOf(this.live, solver));
    return Object.keys(SIMULATIONS).map(of).filter(Boolean);
  }

  /** The answer of the model that suits the case, or else the most complete one at hand. */
  get best() {
    const { live } = this;
    const order = [live.verdict.suits, "explicit-ions", "all-pairs", live.solver];
    const rank = (answer) => order.indexOf(answer.solver);
    return [live, ...this.simulations].sort((a, b) => rank(a) - rank(b))[0];
  }

  /** Keep an answer on show, once. Returns why that cannot be, if so. */
  pin(answer) {
    const key = keyOf(questionOf(answer));
    if (this.#pinned.some((pin) => pin.key === key)) return "";
    const colour = OF_PINS.find((free) => this.#pinned.every((pin) => pin.colour !== free));
    if (!colour) return `${OF_PINS.length} curves can be kept at once; remove one first`;
    this.#pinned.push({ key, answer, colour, dash: "dash" });
    return "";
  }

  /** Every curve, the live one first, labelled by what sets it apart. */
  get curves() {
    const all = [
      { answer: this.live, colour: COLOURS[0] },
      ...this.simulations.map((answer) => ({ answer, colour: SIMULATIONS[answer.solver] })),
      ...this.#pinned,
    ];
    const differs = (name) => {
      const having = all.filter(({ answer }) => name in answer.settings);
      return new Set(having.map(({ answer }) => byValue(answer.settings[name]))).size > 1;
    };
    const isNamed = (name) => ALWAYS_NAMED.includes(name) || differs(name);
    const summaries = all.map(({ answer }) => this.#summary(answer, isNamed));
    return all.map((curve, index) => {
      const { answer, key } = curve;
      // Two long sequences may differ where no title reaches. The mark is that in a download's name.
      const hasNamesake = all.some(
        (other, i) => summaries[i] === summaries[index] && other.answer.case !== answer.case,
      );
      const mark = hasNamesake ? `, variant ${answer.case.slice(0, 6)}` : "";
      const label = `${sourceOf(answer, Boolean(key))}: ${summaries[index]}${mark}`;
      return { ...curve, label, simulated: isSimulated(answer) };
    });
  }

  /** The chain, and the settings that `isNamed` accepts, in words. */
  #summary(answer, isNamed) {
    const { title, settings, idle, folded, solver } = answer;
    const saysNothing = (name, value) =>
      !value ||
      NEVER_NAMED.includes(name) ||
      idle.includes(name) ||
      (OF_IONS.test(name) && folded.includes("site_concentration") && solver !== "explicit-ions") ||
      (name === "precision" && !isSimulated(answer)) ||
      ((name === "force" || OF_IONS.test(name)) && Number(value) === 0);
    const words = Object.keys(settings).flatMap((name) => {
      if (TEXTS.includes(name) || !isNamed(name)) return [];
      const value = byValue(settings[name]);
      if (saysNothing(name, value)) return [];
      const { label, unit = "" } = this.describe(name);
      return `${SPEAK_FOR_THEMSELVES.includes(name) ? "" : label} ${value} ${unit}`.trim();
    });
    return [title, ...sizeOf(answer), ...words].join(", ");
  }

  /** The items of the legend. */
  legend(curves, onRemove) {
    return [...curves, ...idealCurve(this.live)].map(({ label, colour, dash, key }) => {
      const swatch = element("span", { className: `swatch ${dash ?? ""}` });
      swatch.style.color = colour;
      const item = element("li", {}, swatch, element("span", {}, label));
      if (!key) return item;
      const onclick = () => {
        this.#pinned = this.#pinned.filter((pin) => pin.key !== key);
        onRemove();
      };
      item.append(element("button", { ariaLabel: `Remove ${label}`, onclick }, "×"));
      return item;
    });
  }
}
