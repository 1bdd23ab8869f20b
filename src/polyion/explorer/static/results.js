// A result belongs to the settings that made it. Every view shows the one that its present
// settings own, or none; so a result goes when they change, and comes back when they do.

const KEPT = 12; // results of one kind
const NUMBER = /(?<![^\s=,])[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?(?![^\s,])/gi;

/** One spelling for all that mean the same, as 0.15 and 0.150 do. */
export const byValue = (text) =>
  String(text ?? "")
    .trim()
    .replace(/\s+/g, " ")
    .replace(NUMBER, (number) => Number(number));

export const keyOf = (settings) =>
  JSON.stringify(
    Object.entries(settings)
      .map(([name, value]) => [name, byValue(value)])
      .filter(([, value]) => value)
      .sort(),
  );

export class Results {
  #answers = new Map();

  keep(settings, answer) {
    const key = keyOf(settings);
    this.#answers.delete(key); // so that it counts as the newest
    this.#answers.set(key, answer);
    if (this.#answers.size > KEPT) this.#answers.delete(this.#answers.keys().next().value);
  }

  /** The answer that these settings gave, if any. */
  of(settings) {
    return this.#answers.get(keyOf(settings));
  }

  get isEmpty() {
    return !this.#answers.size;
  }
}
