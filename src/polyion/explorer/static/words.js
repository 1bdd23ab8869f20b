// What the page calls the library's quantities, and how it writes numbers and messages.

export const METALS = ["Ca", "Mg", "Cu", "Zn"];

export const QUANTITIES = {
  swelling: "Swelling (by volume)",
  water_uptake: "Water uptake (g/g)",
  inner_pH: "pH inside the gel",
  base_added: "NaOH to add (mol/L)",
  theta: "Protonated fraction θ",
  alpha: "Charged fraction α",
  charge: "Net charge per chain",
  pK_apparent: "Apparent pK",
  buffer_capacity: "Buffer capacity (per site)",
  buffer_value: "Buffer value (mol/L per pH)",
  ...Object.fromEntries(
    METALS.flatMap((metal) => [
      [`free_${metal}`, `Free ${metal}²⁺ (mol/L)`],
      [`bound_${metal}`, `Bound ${metal}²⁺ (per site)`],
    ]),
  ),
};

const formats = new Map(); // making one takes longer than all else in writing a number

/** With so many decimals, a true minus sign, and no sign before a zero. */
export function fixed(value, decimals, signed = false) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const signDisplay = signed ? "exceptZero" : "negative";
  const key = `${signDisplay} ${decimals}`;
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", { ...digits, signDisplay }));
  return formats.get(key).format(value).replace("-", "−");
}

/** With so many digits that count, or all of those before the point. */
export function significant(value, digits) {
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  if (power < -4) return `${mantissa}e${power}`.replaceAll("-", "−");
  return fixed(value, Math.max(0, digits - 1 - power));
}

/** A message as a sentence. Symbols such as pK, and names of files, keep their case. */
export const sentence = (text) =>
  text
    .replace(/^(?!polyion )[a-z](?=[a-z]*[ (])/, (letter) => letter.toUpperCase())
    .replace(/[^.?]$/, "$&.")
    .replaceAll("R_g", "Rg");
