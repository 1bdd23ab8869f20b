// The fields of one view, the values that the user gave them, and where a message belongs.

import { find } from "./dom.js";
import { Field } from "./field.js";

export class Form {
  /** What the user has set. The other fields show their defaults. */
  given = {};
  fields = new Map();

  /** `describe(name)` gives a field's spec; `places` holds more elements for messages, by setting. */
  constructor(view, describe, onChange, places = {}) {
    Object.assign(this, { view, describe, onChange, places });
    this.general = find("[data-error]", view);
  }

  /** Show a field for each of these settings, in this order within its group, and no others. */
  show(defaults) {
    for (const [name, field] of this.fields) {
      if (name in defaults) continue;
      field.root.remove();
      this.fields.delete(name);
    }
    const last = {};
    for (const [name, value] of Object.entries(defaults)) {
      const spec = this.describe(name);
      if (!spec) continue;
      if (!this.fields.has(name)) {
        const { root } = this.#make(name, spec);
        if (last[spec.group]) last[spec.group].after(root);
        else find(`[data-group="${spec.group}"]`, this.view).prepend(root);
      }
      const field = this.fields.get(name);
      field.write(this.given[name] ?? value);
      last[spec.group] = field.root;
    }
  }

  #make(name, spec) {
    const set = (setting, value) => {
      this.given[setting] = value;
      this.onChange(setting);
    };
    const field = new Field(
      `${this.view.id}-${name}`,
      spec,
      (value) => {
        field.write(value);
        set(name, value);
      },
      (ticked) => set(`free_${name}`, ticked ? "yes" : "no"),
    );
    this.fields.set(name, field);
    return field;
  }

  /** Show the answer's error beside its control, and clear the others. Returns where it went. */
  complain({ error = "", setting } = {}) {
    const text = this.reworded(error);
    for (const [name, field] of this.fields) field.complain(name === setting ? text : "");
    const place = this.fields.get(setting)?.message ?? this.places[setting] ?? this.general;
    for (const other of [this.general, ...Object.values(this.places)]) {
      other.textContent = other === place ? text : "";
    }
    return place;
  }

  /** The library names arguments and flags; here they go by the labels of their controls. */
  reworded(message) {
    const labels = new Map([
      ["--free", "“fit”"],
      ["--ph-range", "“From pH” and “To pH”"],
    ]);
    for (const [name, { spec }] of this.fields) {
      labels.set(name, spec.label);
      labels.set(`--${name.toLowerCase().replaceAll("_", "-")}`, `“${spec.label}”`);
    }
    return message
      .replace(/--columns (\S+?)=(\d+)(?![,\d])/g, "$1 above column $2")
      .replace(/^\w+(?= (must|has|holds|is) )|--[a-z\d-]+/g, (word) => labels.get(word) ?? word);
  }
}
