// Which fields of Fit these data, this chain and this model need.

import { namesIn } from "./fields.js";

const OF_A_METAL = ["site_concentration", "mass_concentration", "site_mass", "weighed_as", "add"];

function ofVessel({ given }, previews, chain) {
  const needsMass = given.mass_concentration?.trim() && !chain?.has_masses;
  const hasElectrode = previews.some(({ electrode }) => electrode);
  const idle = [...(needsMass ? [] : ["site_mass"]), ...(hasElectrode ? [] : ["E0", "slope"])];
  let names = previews.some(({ metals }) => metals.length) ? OF_A_METAL : [];
  if (previews.some(({ kind }) => kind === "volume")) names = namesIn("fit", "raw", "corrections");
  return names.filter((name) => !idle.includes(name));
}

/** What an empty box stands for, where its parameter is held. */
function placeholder(name, held) {
  if (held !== null) return +held.toPrecision(5);
  return { pK: "", end_pK: "as pK" }[name] ?? "none";
}

/** Tick what is fitted. A parameter's box holds its value otherwise. */
function showTicks({ fields, given }, model, isRaw) {
  for (const [name, field] of fields) {
    const { tick, input } = field;
    if (!tick) continue;
    const usual = model.free.includes(name) ? "yes" : "no";
    const isOfModel = name in model.held;
    tick.parentElement.hidden = !isOfModel && !isRaw;
    tick.checked = !tick.parentElement.hidden && (given[`free_${name}`] ?? usual) === "yes";
    if (!isOfModel) continue; // a vessel's value is where the search starts
    input.disabled = tick.checked;
    input.placeholder = tick.checked ? "fitted" : placeholder(name, model.held[name]);
    field.write(tick.checked ? "" : (given[name] ?? ""));
  }
}

/**
 * `offer` has the `models` and the usual `model`. `chain` is the server's word on a stated chain,
 * and `forms` has the salts of a uniform one.
 */
export function showFields(form, files, { models, model: usualModel }, chain, forms) {
  const { given } = form;
  const { previews } = files;
  const has = (wanted) => previews.some(({ kind }) => kind === wanted);
  const offered = {
    model: Object.keys(models).filter((name) => name !== "hill" || !has("logK")),
    weighed_as: chain?.forms ?? forms[given.kind] ?? ["free"],
  };
  const chosen = (name, usual) => (offered[name].includes(given[name]) ? given[name] : usual);
  const model = chosen("model", usualModel);
  const isUniform = given.kind !== "chain";
  const hasSets =
    previews.flatMap(({ points }) => points).length > 1 ||
    previews.some(({ roles }) => roles.some((role) => role.startsWith("ionic_strength")));
  const areFittedApart = model === "hill" && has("signal"); // the library does so unasked
  const names = [
    ...(has("logK") ? [] : ["pH_min", "pH_max"]),
    ...["skip_lines", "decimal", "encoding", "kind"],
    ...(isUniform && !has("logK") ? ["length"] : []),
    "ionic_strength",
    ...(isUniform ? ["celsius"] : []),
    ...(has("total_metal") ? ["pH"] : []),
    ...ofVessel(form, previews, chain),
    ...(model === "explicit-ions" ? [...namesIn("fit", "ions"), "site_concentration"] : []),
    ...(hasSets && !areFittedApart ? ["per_set"] : []),
    ...Object.keys(models[model].held),
  ];
  const settings = { ...Object.fromEntries(names.map((name) => [name, ""])), model };
  if (Object.keys(files.chosen?.preview?.parts ?? {}).length > 1) settings.part = "1";
  form.show({ settings, offered });
  form.fields.get("model").write(model);
  form.fields.get("weighed_as")?.write(chosen("weighed_as", chain?.settings.weighed_as ?? "free"));
  showTicks(form, models[model], has("volume"));
  form.showFolded();
}
