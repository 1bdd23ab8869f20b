// The head of Explore: the chain, its numbers at one pH, and the model that suits it.

import { waitFor } from "./compiling.js";
import { rowOf, variablesOf } from "./curve-panels.js";
import { element, find } from "./dom.js";
import { simulationName } from "./pins.js";
import { fixed, METALS, sentence, significant } from "./words.js";

// Each has `decimals` or significant `digits`, as the command's answer has.
const TILES = [
  { name: "base_added", label: "NaOH to add", digits: 3, unit: "mol/L" },
  { name: "acid_added", label: "HCl to add", digits: 3, unit: "mol/L" },
  { name: "swelling", label: "Swelling, by volume", decimals: 1, unit: "times" },
  { name: "water_uptake", label: "Water uptake", decimals: 1, unit: "g/g" },
  { name: "inner_pH", label: "pH inside", decimals: 2 },
  { name: "charge", label: "Net charge", decimals: 2, signed: true },
  { name: "charge_per_site", label: "Charge per monomer", decimals: 3, signed: true },
  { name: "alpha", label: "Charged fraction α", decimals: 3 },
  { name: "rg", label: "Radius of gyration", digits: 3, unit: "nm" },
  { name: "extension", label: "Extension", digits: 3, unit: "nm" },
  ...METALS.map((metal) => ({
    name: `free_${metal}`,
    label: `Free ${metal}²⁺`,
    digits: 2,
    unit: "mol/L",
  })),
  { name: "buffer_capacity", label: "Buffer capacity", decimals: 3, unit: "per site" },
  { name: "endosomal_buffering", label: "Uptake, pH 7.4 to 5", decimals: 3, unit: "H⁺ per N" },
  { name: "divalent_excess", label: "Divalent ions per titratable site", decimals: 3 },
];
const FURTHER_TILES = [
  { name: "ionic_strength", label: "Ionic strength", digits: 3, unit: "mol/L" },
  { name: "buffer_value", label: "Buffer value of the mixture", digits: 2, unit: "mol/L per pH" },
  { name: "osmotic_pressure", label: "Osmotic pressure", decimals: 1, unit: "kPa" },
  ...METALS.map((metal) => ({
    name: `bound_${metal}`,
    label: `Bound ${metal}²⁺`,
    digits: 2,
    unit: "per site",
  })),
  { name: "rg_weight", label: "Radius, weight average", digits: 3, unit: "nm" },
  { name: "rg_z", label: "Radius, z average", digits: 3, unit: "nm" },
  { name: "end_to_end", label: "End-to-end distance", digits: 3, unit: "nm" },
  { name: "persistence_length", label: "Persistence length", digits: 3, unit: "nm" },
  {
    name: "overlap_concentration",
    label: "Coils overlap above",
    digits: 2,
    unit: "mol/L of sites",
  },
];
const OF_A_LONE_COIL = ["rg", "rg_weight", "rg_z", "end_to_end"];
const LANDMARKS = { pI: "Isoelectric point, pI", midpoint: "Midpoint pH", as_mixed: "pH as mixed" };

/** `error` is undefined for an exact value, and null for a run that did not reach equilibrium. */
function tile({ name, label, decimals, digits, signed, unit = "" }, { value, error, low, high }) {
  const written = (number) =>
    digits
      ? significant(number, digits)
      : fixed(number, Math.abs(value) < 1000 ? decimals : 0, signed);
  const text = value === null ? "–" : written(value);
  const places = text.split(".")[1]?.length ?? 0;
  const spread = error >= 0.5 * 10 ** -places ? `± ${fixed(error, places)}` : "";
  const ends = low == null || high == null ? [] : [low, high].map(written);
  return element(
    "div",
    { id: `answer-${name}` },
    element("dt", {}, label),
    element(
      "dd",
      {},
      element("strong", {}, text),
      ` ${error === null ? "(not in equilibrium)" : spread} ${unit}`,
      ...(ends[0] === ends[1] ? [] : [element("small", {}, ends.join(" to "))]),
    ),
  );
}

/** The numbers that bear on the case, at one pH of its curves. */
function numbersAt(answer, row) {
  const variables = variablesOf(answer);
  const found = {};
  for (const name of Object.keys(variables)) {
    const [value, error, low, high] = ["", "_error", "_low", "_high"].map(
      (end) => variables[name + end]?.[row],
    );
    found[name] = { value, error, low, high };
  }
  const { divalent_cations_mM, divalent_anions_mM, medium } = answer.settings;
  if (!Number(divalent_cations_mM) && !Number(divalent_anions_mM)) delete found.divalent_excess;
  if (medium === "gel") delete found.charge; // that of one strand
  if (medium === "beaker") delete found.buffer_capacity; // the mixture's is the one that is felt
  if (answer.solver !== "poisson-boltzmann") delete found.persistence_length; // it is no prediction
  if (found.crowding?.value > 1) for (const name of OF_A_LONE_COIL) delete found[name];
  if (found.base_added?.value < 0) {
    const { value, low, high } = found.base_added;
    found.acid_added = { value: -value, low: high && -high, high: low && -low };
    delete found.base_added;
  }
  return found;
}

const tiles = (specs, numbers) =>
  specs.filter(({ name }) => name in numbers).map((spec) => tile(spec, numbers[spec.name]));

function landmarkTile({ name, pH, error, span }) {
  const spec = { name, label: LANDMARKS[name], decimals: 2 };
  return tile(spec, { value: pH, error, low: span?.[0], high: span?.[1] });
}

/** Whether the model that suits the case says more than this one. */
function isRough({ solver }, { suits, has_residues }) {
  if (solver === suits || suits === "exact") return false;
  return solver !== "explicit-ions" || has_residues;
}

/** Whose numbers these are, and whether another model suits the case better. */
function standing(live, best) {
  const { suits, has_residues, titles } = live.verdict;
  const own = best === live ? titles[live.solver] : `a simulation of ${simulationName(best)}`;
  if (best.solver === suits) return `From ${own}, which suits this case.`;
  if (!isRough(best, live.verdict)) return `From ${own}.`;
  const obstacle = live.obstacle ? ` ${sentence(live.obstacle)}` : "";
  if (!live.simulations.includes(suits))
    return `A first look, from ${own}. This case needs ${titles[suits]}: give it a radius.${obstacle}`;
  const suited = `a simulation of ${simulationName({ solver: suits, verdict: live.verdict })}`;
  const need = has_residues && suits === "all-pairs" ? "The size needs" : "This case needs";
  return `A first look, from ${own}. ${need} ${suited}.${obstacle}`;
}

function showButtons({ live, simulations, best }, refused) {
  const done = simulations.map(({ solver }) => solver);
  const offered = live.obstacle ? [] : live.simulations.filter((name) => !done.includes(name));
  for (const button of document.querySelectorAll("#simulate button[value]")) {
    button.hidden = !offered.includes(button.value);
    button.disabled = refused;
    const isNeeded = button.value === live.verdict.suits && button.value !== best.solver;
    button.classList.toggle("primary", isNeeded);
  }
  const isOfResidues = (name) => name === "all-pairs" && live.verdict.has_residues;
  waitFor(offered.map((name) => (isOfResidues(name) ? "residues" : name)));
  const what = live.verdict.has_residues ? "the residues" : "all pairs";
  find('#simulate [value="all-pairs"]').textContent = `Simulate ${what}`;
}

export function showAnswer(pins, refused) {
  const { live, best } = pins;
  const { pH, settings, verdict } = live;
  const row = rowOf(live);
  const numbers = numbersAt(best, row);
  const isOnGrid = Math.abs(pH[row] - Number(settings.pH)) < 1e-9;
  const { landmark } = best.verdict;
  find("#title").textContent = live.title;
  find("#subtitle").textContent = verdict.chain;
  find("#answer h3").textContent = `At pH ${pH[row]}${isOnGrid ? "" : ", the curves' nearest"}`;
  find("#answer dl").replaceChildren(
    ...tiles(TILES, numbers),
    landmark ? landmarkTile(landmark) : "",
  );
  const further = tiles(FURTHER_TILES, numbers);
  find("#further").hidden = !further.length;
  find("#further dl").replaceChildren(...further);
  const text = standing(live, best);
  if (find("#standing").textContent !== text) find("#standing").textContent = text;
  find("#answer").classList.toggle("rough", isRough(best, verdict));
  showButtons(pins, refused);
}
