// The form of a chain that is fitted, where it is not a uniform one.

import { chainMenu, readChain } from "./chain-files.js";
import { find } from "./dom.js";
import { followChain, specsOf } from "./fields.js";
import { Form } from "./form.js";
import { ask, Follower } from "./server.js";

export class FitChain {
  /** The server's last word on a good chain: its `settings`, its `models` and its masses. */
  answer = null;
  /** What names the chain by its values; null while a setting is bad. */
  digest = null;

  /** `onChange` is told whether the chain is of another sort than before. */
  constructor(choices, onChange, onEnter) {
    const specs = specsOf("explore", { chain: chainMenu(choices) });
    // Its pK values and energies are not here, but beside their ticks.
    const describe = (name) => {
      const { stops, ...spec } = specsOf("sample")(name) ?? specs(name) ?? {};
      return spec.group === "chain" ? spec : undefined;
    };
    const changed = (setting) => {
      followChain(this.form.given, setting, specs, this.answer);
      this.follower.update();
    };
    this.holder = find("#sample");
    this.limit = choices.max_chain_file;
    const onFile = (file) => this.load(file);
    this.form = new Form(this.holder, describe, changed, { onFile, onEnter });
    this.form.given = { chain: "copolymer" };
    this.follower = new Follower(
      this.holder,
      (signal) => ask("chain", this.form.given, { signal }),
      (answer, behind) => behind || onChange(this.#answered(answer)),
    );
  }

  #answered(answer) {
    if (answer.settings) this.form.show(answer);
    this.form.complain(answer);
    this.digest = answer.digest ?? null;
    if (answer.error) return false;
    const isOther = Boolean(this.answer) && this.answer.settings.chain !== answer.settings.chain;
    this.answer = answer;
    return isOther;
  }

  /** Show the form, or hide it. */
  set isWanted(wanted) {
    this.holder.hidden = !wanted;
    if (wanted && this.holder.ariaBusy === null) this.follower.update();
  }

  /** Take these settings in the place of all that were given. */
  take(settings) {
    this.answer = null;
    this.form.given = { ...settings };
    this.follower.update();
  }

  async load(file) {
    const { settings, error } = await readChain(file, this.limit);
    await this.follower.settled;
    if (error) this.form.complain({ error, setting: "chain" });
    else this.take(settings);
  }

  /** The settings as one, for the request of a fit. */
  get query() {
    return String(new URLSearchParams(this.form.given));
  }
}
