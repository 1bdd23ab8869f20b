// What a fit says at any pH, with intervals.

import { element, fillList, find } from "./dom.js";
import { specsOf } from "./fields.js";
import { Form } from "./form.js";
import { job } from "./job.js";
import { keyOf, Results } from "./results.js";
import { ask } from "./server.js";
import { takeAway } from "./take-away.js";
import { fixed, sentence } from "./words.js";

const CHARGES = { charge: "Net charge", charge_per_site: "Charge per monomer" };
const chargeIn = (columns) => Object.keys(CHARGES).find((name) => name in columns);

function row(columns, i) {
  const cell = (name) => {
    const [value, low, high] = ["", "_low", "_high"].map((end) => columns[name + end]?.[i] ?? null);
    if (value === null) return element("td", {}, "–");
    const usual = name === "charge" ? 2 : 3;
    const differ = (digits) =>
      low !== null && high !== null && fixed(low, digits) !== fixed(high, digits);
    const decimals = [0, 1, 2, 3].map((more) => usual + more).find(differ);
    const written = (number) => fixed(number, decimals ?? usual, name in CHARGES);
    const interval = decimals === undefined ? "" : `(${written(low)} to ${written(high)})`;
    const number = element("strong", {}, written(value));
    return element("td", { className: name }, number, " ", element("span", {}, interval));
  };
  const salts = new Set(columns.ionic_strength);
  const salt = salts.size > 1 ? `, ${columns.ionic_strength[i]} mol/L` : "";
  const heading = element("th", { scope: "row" }, `${columns.pH[i]}${salt}`);
  const variables = [chargeIn(columns), "alpha", "theta", "buffer_capacity"];
  return element("tr", {}, heading, ...variables.map(cell));
}

/** Without the file's name, which all sets share. */
const shortLabel = (label, name) => label.replace(name, "").replace(/^,? /, "") || label;

export function startPrediction() {
  const card = find("#predict");
  const sets = {};
  const describe = specsOf("prediction", { set: { options: sets } });
  const onEnter = () => fitted.fit.seed === null || start.click();
  const form = new Form(card, describe, changed, { onEnter });
  const offer = takeAway(find("#keep-prediction"));
  const resultsOf = new WeakMap(); // by the fit
  let fitted;
  let waiting = 0;

  /** Show the prediction of these settings from this fit, if there is one. */
  function refresh() {
    const answer = fitted && resultsOf.get(fitted).of(form.values);
    find("#predicted").hidden = !answer;
    offer(answer, fitted && `${fitted.stem}-prediction`);
    if (answer) show(answer);
    return answer;
  }

  async function predict(control) {
    const [own, asked] = [fitted, form.values];
    card.ariaBusy = String(++waiting > 0);
    const settings = { ...asked, name: `${own.stem}.json` };
    const answer = await ask("predict", settings, { ...control, files: [own.json] });
    if (answer && !answer.error) resultsOf.get(own).keep(asked, answer);
    if (answer && own === fitted && keyOf(asked) === keyOf(form.values)) form.complain(answer);
    refresh();
    card.ariaBusy = String(--waiting > 0);
  }

  function show({ columns, warned }) {
    find("#predicted-charge").textContent = CHARGES[chargeIn(columns)];
    find("tbody", card).replaceChildren(...columns.pH.map((_, i) => row(columns, i)));
    const own = [...warned];
    for (const { code } of fitted.warned) {
      const repeated = own.findIndex((warning) => warning.code === code); // it stands above
      if (repeated >= 0) own.splice(repeated, 1);
    }
    fillList(
      find(".warnings", card),
      own.map(({ text }) => sentence(text)),
    );
  }

  /** An exact model answers at once. A simulated one is run again, and so waits for its button. */
  function changed() {
    form.complain();
    if (!refresh() && fitted?.fit.seed === null) predict();
  }

  /** Follow the fit on show, or none. */
  function follow(answer) {
    fitted = answer;
    if (!answer) return refresh();
    if (!resultsOf.has(answer)) resultsOf.set(answer, new Results());
    const { name, fit, feels_salt, has_residues } = answer;
    form.show({ settings: {} }); // the list of sets is made anew
    delete form.given.set;
    for (const number of Object.keys(sets)) delete sets[number];
    fit.sets.forEach(({ label }, place) => (sets[place + 1] = shortLabel(label, name)));
    const idle = [
      ...(feels_salt ? [] : ["ionic_strength"]),
      ...(fit.model === "hill" || has_residues ? ["length"] : []),
      ...(fit.sets.length > 1 ? [] : ["set"]),
    ];
    form.show({ settings: { pH: "7.4", ionic_strength: "", length: "", set: "1" }, idle });
    find("#run-predict").hidden = fit.seed === null;
    changed();
  }

  const start = job(find("#run-predict"), "the prediction", predict);
  return { follow, chosenSet: () => Number(form.given.set ?? 1) - 1 };
}
