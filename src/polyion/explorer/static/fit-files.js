// The files of a fit, each with its own way of being read, and the list from which one is chosen.

import { element, find } from "./dom.js";
import { keyOf } from "./results.js";
import { ask } from "./server.js";

/** Each file has its own value of these settings. */
export const OF_EACH_FILE = ["part", "columns", "encoding", "decimal", "skip_lines"];

/** Give lines without a sheet to the one on show, so that no other sheet loses them. */
export function inSheet(lines, sheet) {
  const withSheet = (part) =>
    part.includes("!") || !part.trim() ? part : `${sheet}!${part.trim()}`;
  if (!sheet) return lines;
  return lines.includes("!")
    ? lines.replace(/(?<=;\s*)[^;!\s][^;!]*$/, withSheet)
    : withSheet(lines);
}

const settingsOf = ({ name, reading }) => ({ name, part: "1", ...reading });

export class FitFiles {
  /** Each has its `name`, `bytes` and `digest`, its `reading`, and the server's `preview` of it. */
  all = [];
  /** The one whose columns and reading options are on show. */
  chosen;

  /** `onChange` is called when the user chooses or removes one. */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** Take these in the place of all others, or else beside those of other names and contents. */
  take(uploads, areAdded) {
    const isOther = (old) =>
      uploads.every(({ name, digest }) => name !== old.name && digest !== old.digest);
    const fresh = uploads.map((upload) => ({ ...upload, reading: {} }));
    this.all = [...(areAdded ? this.all.filter(isOther) : []), ...fresh];
    this.chosen = fresh[0];
  }

  /** Ask for the previews that are out of date. Returns whether it was not cancelled. */
  async examine(signal) {
    for (const file of this.all) {
      const key = keyOf(settingsOf(file));
      if (file.examined === key) continue;
      const preview = await ask("columns", settingsOf(file), { files: [file.bytes], signal });
      if (!preview) return false;
      if (["part", "columns"].includes(preview.setting) && preview.setting in file.reading) {
        // A new encoding or a skipped line has changed what tables the file has.
        delete file.reading.columns;
        if (preview.setting === "part") delete file.reading.part;
        return this.examine(signal);
      }
      file.preview = preview;
      file.sheet = preview.sheet ?? file.sheet;
      file.examined = preview.error && !preview.setting ? null : key; // the file was not at fault
    }
    return true;
  }

  /** The previews of those that could be read. */
  get previews() {
    return this.all.map((file) => file.preview).filter((preview) => preview && !preview.error);
  }

  get areReady() {
    return this.all.length > 0 && this.all.every((file) => file.preview?.kind);
  }

  /** As the server takes them. */
  get settings() {
    const entry = (file, i) => [`file${i + 1}`, String(new URLSearchParams(settingsOf(file)))];
    return Object.fromEntries(this.all.map(entry));
  }

  /** The same by value, with the contents. */
  get values() {
    const entry = (file, i) => [
      `file${i + 1}`,
      keyOf({ ...settingsOf(file), content: file.digest }),
    ];
    return Object.fromEntries(this.all.map(entry));
  }

  showList() {
    const item = (file) => {
      const choose = () => this.#change(this.all, file);
      const remove = () =>
        this.#change(
          this.all.filter((other) => other !== file),
          this.chosen,
        );
      const isBad = file.preview && !file.preview.kind;
      return element(
        "li",
        {},
        element(
          "button",
          { className: "link", ariaCurrent: String(file === this.chosen), onclick: choose },
          file.name,
        ),
        element("span", { className: "error" }, isBad ? "not understood" : ""),
        element(
          "button",
          { className: "remove", ariaLabel: `Remove ${file.name}`, onclick: remove },
          "×",
        ),
      );
    };
    const areSeveral = this.all.length > 1;
    find("#files").replaceChildren(...(areSeveral ? this.all.map(item) : []));
    find("#add-file").hidden = !this.all.length;
    find("#each-file").hidden = !areSeveral;
  }

  #change(all, chosen) {
    [this.all, this.chosen] = [all, all.includes(chosen) ? chosen : all[0]];
    this.onChange();
  }
}
