// One control: its label and unit, its slider if it has one, and its message.

import { element, options } from "./dom.js";
import { byValue } from "./results.js";

function nearest(stops, text) {
  const value = /^\s*(inf|∞)/i.test(text) ? Infinity : Number(text);
  const above = stops.findIndex((stop) => stop >= value);
  if (above < 0) return Number.isNaN(value) ? null : stops.length - 1;
  return above && value - stops[above - 1] < stops[above] - value ? above - 1 : above;
}

function fileButton(id, accept, onFile) {
  const input = element("input", { type: "file", id, accept, hidden: true });
  input.onchange = () => {
    onFile(input.files[0]);
    input.value = ""; // so that the same file, mended, can be chosen again
  };
  const button = element("button", { className: "link", onclick: () => input.click() }, "Load…");
  return element("span", { className: "load" }, button, input);
}

export class Field {
  #written = null;

  /**
   * `spec` has a `label`, and may have a `unit`, a `hint` for an empty box and a line of `help`.
   * `options` or `headed` options make a list, `lines` a text area that `loads` files of one
   * suffix, `stops` a slider, and `fittable` a tick. An `unlisted` option shows only while chosen.
   */
  constructor(id, spec, { onChange, onTick, onFile, onEnter }) {
    this.spec = spec.stops ? { ...spec, stops: spec.stops.map(Number) } : spec; // JSON has no ∞
    const unit = spec.unit ? [" ", element("span", { className: "unit" }, `(${spec.unit})`)] : [];
    const label = element("label", { htmlFor: id }, spec.label, ...unit);
    this.message = element("p", { className: "error", id: `${id}-error`, role: "alert" });
    this.input = this.#input(spec);
    this.input.id = id;
    this.input.setAttribute("aria-describedby", this.message.id);
    this.input.hidden = Boolean(spec.tick_only);
    this.input[spec.lines ? "oninput" : "onchange"] = () =>
      (!this.input.options && this.input.value === this.#written) || onChange(this.input.value); // Enter may have sent it
    this.input.onkeydown = (event) => {
      if (event.key !== "Enter" || event.isComposing || spec.lines > 1 || this.input.options)
        return;
      event.preventDefault();
      onChange(this.input.value);
      onEnter?.();
    };
    const parts = [
      label,
      spec.fittable && this.#tick(onTick),
      spec.loads && fileButton(`${id}-load`, spec.loads, onFile),
      this.input,
      spec.stops && this.#slider(`${id}-slider`, label.textContent, onChange),
      spec.help && element("p", { className: "help" }, spec.help),
      this.message,
    ];
    this.root = element("div", { className: "field" }, ...parts.filter(Boolean));
    this.root.classList.toggle("wide", Boolean(spec.headed || spec.lines || spec.wide));
  }

  #input(spec) {
    if (spec.options) return element("select", {}, ...options(spec.options));
    if (spec.headed) {
      const group = ([label, own]) => element("optgroup", { label }, ...options(own));
      return element("select", {}, ...Object.entries(spec.headed).map(group));
    }
    const text = { spellcheck: false, autocomplete: "off", placeholder: spec.hint ?? "" };
    if (spec.lines) return element("textarea", { ...text, rows: spec.lines });
    return element("input", { ...text, type: "text" });
  }

  #slider(id, ariaLabel, onChange) {
    const { stops } = this.spec;
    this.slider = element("input", { type: "range", max: stops.length - 1, ariaLabel, id });
    this.slider.oninput = () =>
      onChange(String(stops[this.slider.value]).replace("Infinity", "inf"));
    return this.slider;
  }

  #tick(onTick) {
    this.tick = element("input", { type: "checkbox", ariaLabel: `Fit ${this.spec.label}` });
    this.tick.onchange = () => onTick(this.tick.checked);
    return element("label", { className: "tick" }, this.tick, "fit");
  }

  /** Keep just these of a list's options. */
  offer(values) {
    if (!this.spec.options) return;
    const kept = Object.entries(this.spec.options).filter(([value]) => values.includes(value));
    const shown = [...this.input.options].map((option) => option.value);
    if (String(shown) === String(kept.map(([value]) => value))) return;
    this.input.replaceChildren(...options(Object.fromEntries(kept)));
    this.#written = null;
  }

  /** A value that was shown already is not written again, which would undo what is being typed. */
  write(value) {
    if (value === this.#written) return;
    this.#written = value;
    if (this.input.value !== value) this.input.value = value;
    for (const option of this.spec.unlisted ? this.input.options : [])
      option.hidden = this.spec.unlisted.includes(option.value) && option.value !== value;
    if (!this.slider) return;
    this.slider.value = nearest(this.spec.stops, value) ?? this.slider.value;
    this.slider.ariaValueText = `${value} ${this.spec.unit ?? ""}`.trim();
  }

  /** What it holds beside the `usual` value, in words; empty if nothing. */
  inBrief(usual) {
    const { input, tick, spec } = this;
    if (tick?.checked) return `${spec.label} fitted`;
    if (byValue(input.value) === byValue(usual)) return "";
    const value = input.selectedOptions?.[0]?.text ?? input.value.trim();
    return `${spec.label} ${value ? `${value} ${spec.unit ?? ""}`.trim() : "none"}`;
  }

  complain(text) {
    if (this.message.textContent !== text) this.message.textContent = text;
    this.input.ariaInvalid = String(Boolean(text));
    if (text) this.root.closest("details")?.setAttribute("open", "");
  }
}
