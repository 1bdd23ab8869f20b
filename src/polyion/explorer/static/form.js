// The fields of one form, the values that the user gave them, and where a message belongs.

import { element, find } from "./dom.js";
import { Field } from "./field.js";

export class Form {
  /** What the user has set. The other fields show their defaults. */
  given = {};
  fields = new Map();
  #usual = {};

  /**
   * The fields go into the `holder`, and their ids begin with its own. `describe(name)` gives a
   * field's spec, `places` has more elements for messages, by setting, and `onFile` gets a file
   * that a field has loaded. `onEnter` is called when Enter is pressed in a box.
   */
  constructor(holder, describe, onChange, { places = {}, onFile, onEnter } = {}) {
    Object.assign(this, { holder, describe, onChange, places, onFile, onEnter });
    this.general = find(`#${holder.id}-error`);
  }

  /**
   * Show a field for each of the `settings` that is not `idle`, in this order within its group,
   * and no others. `offered` has the options that remain of each list, `usual` the values that
   * hold unless others are given, and `folded` the settings that go with those of a simulation.
   */
  show({ settings, usual = settings, offered = {}, idle = [], folded = [] }) {
    const isShown = (name) => Object.hasOwn(settings, name) && !idle.includes(name);
    for (const [name, field] of this.fields) {
      if (isShown(name)) continue;
      field.root.remove();
      this.fields.delete(name);
    }
    const last = {};
    for (const [name, value] of Object.entries(settings)) {
      const spec = isShown(name) && this.describe(name);
      if (!spec) continue;
      const field = this.fields.get(name) ?? this.#make(name, spec);
      const group = folded.includes(name) ? "simulation" : spec.group;
      if (field.root.parentElement?.dataset.group !== group) {
        if (last[group]) last[group].after(field.root);
        else find(`[data-group="${group}"]`, this.holder).prepend(field.root);
      }
      if (offered[name]) field.offer(offered[name]);
      field.write(this.given[name] ?? value);
      last[group] = field.root;
    }
    this.#usual = usual;
    this.showFolded();
  }

  /** Let the heading of each fold say what is set inside it, so that nothing acts unseen. */
  showFolded() {
    const briefs = new Map();
    for (const [name, field] of this.fields) {
      const fold = field.root.closest("details");
      if (fold) briefs.set(fold, [...(briefs.get(fold) ?? []), field.inBrief(this.#usual[name])]);
    }
    for (const [fold, texts] of briefs) {
      const summary = find("summary", fold);
      const note = find("small", summary) ?? summary.appendChild(element("small"));
      const text = texts.filter(Boolean).join(", ");
      if (note.textContent !== text) note.textContent = text;
    }
  }

  #make(name, spec) {
    const set = (setting, value) => {
      this.given[setting] = value;
      this.onChange(setting);
    };
    const field = new Field(`${this.holder.id}-${name}`, spec, {
      onChange(value) {
        field.write(value);
        set(name, value);
      },
      onTick: (ticked) => set(`free_${name}`, ticked ? "yes" : "no"),
      onFile: this.onFile,
      onEnter: this.onEnter,
    });
    this.fields.set(name, field);
    return field;
  }

  /** What the fields on show hold. Those that are hidden keep their values, but have no say. */
  get values() {
    const entries = [...this.fields].flatMap(([name, { tick, input }]) => [
      [name, input.disabled ? "" : input.value],
      [`free_${name}`, tick && (tick.checked ? "yes" : "no")],
    ]);
    return Object.fromEntries(entries.filter(([, value]) => value?.trim()));
  }

  /** Show the answer's error beside its control, and clear the others. Returns where it went. */
  complain({ error: text = "", setting } = {}) {
    for (const [name, field] of this.fields) field.complain(name === setting ? text : "");
    const place = this.fields.get(setting)?.message ?? this.places[setting] ?? this.general;
    for (const other of [this.general, ...Object.values(this.places)]) {
      other.textContent = other === place ? text : "";
    }
    return place;
  }
}
