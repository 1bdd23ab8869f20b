// What the server has said of each setting's field: its label, unit, options and slider.

/** The settings that hold a chain as text. */
export const TEXTS = ["sequence", "define", "smiles", "chain_file"];
const views = new Map();
const ofSites = new Map(); // these follow the chain, and so come with the answers

/** Take in the fields of every view, once. */
export function learnViews(fields) {
  for (const [view, specs] of Object.entries(fields))
    views.set(view, new Map(Object.entries(specs)));
}

export function learnSites(fields = {}) {
  for (const [name, spec] of Object.entries(fields)) ofSites.set(name, spec);
}

/** A function from a setting's name to its spec in this view, with the changes of `own`. */
export const specsOf =
  (view, own = {}) =>
  (name) => {
    const spec = views.get(view).get(name) ?? ofSites.get(name);
    return Object.hasOwn(own, name) ? { ...spec, ...own[name] } : spec;
  };

/** The settings that a view lists in these groups, or else in all. */
export const namesIn = (view, ...groups) =>
  [...views.get(view)]
    .filter(([, { group }]) => !groups.length || groups.includes(group))
    .map(([name]) => name);

/**
 * Bring the other values into line with a setting that has changed: drop those that belonged to the
 * chain as it was, and convert its size. `last` is the server's word on that chain.
 */
export function followChain(given, setting, describe, last) {
  const ofChain = (name) =>
    ["chain", "parameters", "groups", "show"].includes(describe(name)?.group) &&
    ![...TEXTS, "chain"].includes(name);
  const ofSample = /^(site_concentration|binds|measured_.*)$/;
  const isUnsetAmount = (name) =>
    name.endsWith("_concentration") && given[name] === last?.usual[name];
  const isStale = {
    chain: (name) => ofChain(name) || ofSample.test(name) || isUnsetAmount(name),
    chain_file: ofChain,
    medium: (name) => name === "show" || isUnsetAmount(name),
    pK_set: (name) => name.startsWith("pK_") || name === "bond_length",
    sequence: (name) => name === "pK_n" || name === "pK_c", // these follow the end residues
  }[setting];
  for (const name of Object.keys(given))
    if (name !== setting && isStale?.(name)) delete given[name];
  if (setting === "size" && last?.settings.size !== given.size) Object.assign(given, last?.sizes);
}
