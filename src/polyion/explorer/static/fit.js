// The Fit view: from its files and settings to the server, and from the answers to the cards.

import { ofChainFile } from "./chain-files.js";
import { showColumns } from "./columns.js";
import { dataPanel } from "./data-panel.js";
import { find, options } from "./dom.js";
import { specsOf } from "./fields.js";
import { FitChain } from "./fit-chain.js";
import { showFields } from "./fit-fields.js";
import { FitFiles, inSheet, OF_EACH_FILE } from "./fit-files.js";
import { Form } from "./form.js";
import { job } from "./job.js";
import { drawFit, fitFigure, showOutcome } from "./outcome.js";
import { drawCard } from "./plots.js";
import { startPrediction } from "./prediction.js";
import { keyOf, Results } from "./results.js";
import { ask, Follower } from "./server.js";
import { fileStem, takeAway } from "./take-away.js";

// A wrong kind can fit perfectly, with a wrong pK, so the page never guesses it.
const NO_KIND = { error: "Say whether the sites are acids or bases", setting: "kind" };
const hasVessel = ({ kind, metals }) => kind === "volume" || metals.length > 0;

/** The answer with the names of its files. A peptide's sets lose N, which counts its termini too. */
function forDisplay(answer, stem) {
  const { fit, chain_file, has_residues } = answer;
  const brief = (text) => (has_residues ? text.replace(/(^|, )N = \d+$/, "") : text);
  const sets = fit.sets.map((set) => ({
    ...set,
    label: brief(set.label),
    conditions: brief(set.conditions),
  }));
  const named = chain_file && { ...chain_file, name: `${stem}.toml` };
  return { ...answer, stem, chain_file: named, fit: { ...fit, sets } };
}

/** `carryOver` gets the settings of Explore, what Dose takes over, and the tab that is to show it. */
export function startFit(choices, carryOver) {
  const view = find("#fit");
  const places = { file: find("#file-error"), columns: find("#columns-error") };
  const onEnter = () => follower.settled.then(() => start.click());
  const form = new Form(view, specsOf("fit"), changed, { places, onEnter });
  const chain = new FitChain(choices, chainChanged, onEnter);
  const files = new FitFiles(filesChanged);
  const follower = new Follower(view, examine, examined);
  const results = new Results();
  const prediction = startPrediction();
  const offer = takeAway(find("#keep-fit"), () => fitFigure(shown.fit, 800));
  const isStated = () => form.given.kind === "chain";
  let offered = { models: choices.models, model: "cluster" }; // for these data and this chain
  let shown;
  let ofSample = new Set(); // the settings that a sample brought, and that were not changed since

  /** The settings that all files share. */
  function shared() {
    const entries = Object.entries(form.values).filter(([name]) => !OF_EACH_FILE.includes(name));
    return Object.fromEntries(entries);
  }

  const question = () => ({ ...shared(), ...files.values, chain: isStated() && chain.digest });

  function refresh() {
    chain.isWanted = isStated();
    showFields(form, files, offered, isStated() ? chain.answer : null, choices.weighed_forms);
    const answer = results.of(question());
    find("#outcome").hidden = !answer;
    find("#outdated").hidden = Boolean(answer) || results.isEmpty || !files.areReady;
    if (answer === shown) return;
    shown = answer;
    prediction.follow(answer);
    offer(answer, answer?.stem);
    if (!answer) return;
    find("#carry").hidden = !answer.chains[0];
    return showOutcome(answer);
  }

  function changed(setting) {
    ofSample.delete(setting);
    const file = files.chosen;
    if (file && OF_EACH_FILE.includes(setting)) {
      if (setting === "part") delete file.reading.columns;
      const value = form.given[setting];
      form.given[setting] = setting === "skip_lines" ? inSheet(value, file.sheet) : value;
      file.reading[setting] = form.given[setting];
    }
    refresh();
    complainOfTheFile(); // a refusal of the last fit was one of other settings
    if ([...OF_EACH_FILE, "kind", "add"].includes(setting)) follower.update();
  }

  function chainChanged(isOther) {
    if (isOther) delete form.given.model;
    refresh();
    follower.update();
  }

  function filesChanged() {
    showReading();
    refresh();
    follower.update();
  }

  function showReading() {
    for (const name of OF_EACH_FILE) delete form.given[name];
    Object.assign(form.given, files.chosen?.reading);
  }

  /** Bring the previews up to date, and then ask what can be fitted. */
  async function examine(signal) {
    if (!(await files.examine(signal))) return null;
    const { previews } = files;
    const survey = {
      kinds: previews.map(({ kind }) => kind),
      sites: previews.flatMap(({ sites }) => sites),
      metals: previews.flatMap(({ metals }) => metals),
      ...(previews.some(hasVessel) && { add: form.given.add ?? "" }),
      ...(isStated() && { kind: "chain", chain: chain.query }),
    };
    return ask("models", survey, { signal });
  }

  async function examined(answer, behind) {
    if (behind) return;
    if (!answer.error) offered = answer;
    const preview = files.chosen?.preview;
    const isRead = Boolean(preview) && !preview.error;
    if (files.chosen) showReading();
    const drawn = refresh();
    complainOfTheFile();
    start.disabled = !files.areReady;
    files.showList();
    find("#data").hidden = !isRead;
    find("#welcome").hidden = Boolean(preview);
    await Promise.all([drawn, isRead && showData(files.chosen)]);
  }

  function complainOfTheFile() {
    const preview = files.chosen?.preview;
    form.complain(preview?.needs ? { error: preview.needs, setting: "columns" } : preview);
  }

  function showData({ name, preview, reading }) {
    find("#file-name").textContent = name;
    const part = form.fields.get("part")?.input;
    part?.replaceChildren(...options(preview.parts));
    if (part) part.value = reading.part ?? "1";
    showColumns(find("#columns"), preview, choices.roles, (roles) => {
      form.given.columns = roles.join(",");
      changed("columns");
    });
    return drawCard("points", dataPanel(preview));
  }

  const start = job(find("#run-fit"), "the fit", async (control) => {
    await chain.follower.settled;
    await follower.settled;
    if (!files.areReady) return;
    if (isStated() && !chain.digest) return chain.holder.scrollIntoView({ block: "nearest" });
    const [asked, all] = [question(), files.all];
    const settings = { ...shared(), ...files.settings, ...(isStated() && { chain: chain.query }) };
    const uploads = all.map(({ bytes }) => bytes);
    const answer = form.given.kind
      ? await ask("fit", settings, { ...control, files: uploads })
      : NO_KIND;
    if (!answer || (answer.error && keyOf(asked) !== keyOf(question()))) return;
    if (answer.error) return form.complain(answer).scrollIntoView({ block: "nearest" });
    const others = all.length > 1 ? `and ${all.length - 1} more` : "";
    const stem = fileStem(all[0].name.replace(/\.\w+$/, ""), others, answer.fit.model, "fit");
    results.keep(asked, forDisplay(answer, stem));
    await refresh();
    if (!shown) return; // the settings have changed meanwhile
    form.complain();
    find("#estimates").scrollIntoView({ block: "start" });
  });

  function carry(tab) {
    const place = prediction.chosenSet();
    const { explore, dose, note } = shown.carried[place];
    const { sets } = shown.fit;
    const name = `the fit of ${sets.length > 1 ? sets[place].label : shown.name}`;
    const fitted = ofChainFile({ name, text: shown.chains[place].text });
    carryOver({ ...fitted, ...explore }, { dose, note }, tab);
  }

  async function takeFiles(uploads, { sample, areAdded } = {}) {
    if (!areAdded) {
      // A sample's settings say nothing of the user's own file.
      for (const name of sample ? Object.keys(form.given) : [...ofSample, "volumes"])
        delete form.given[name];
      ofSample = new Set(Object.keys(sample?.settings ?? {}));
      Object.assign(form.given, sample?.settings);
      if (sample?.chain) chain.take(sample.chain);
    }
    files.take(uploads, areAdded);
    filesChanged();
    await follower.settled;
    find(find("#data").hidden ? "#file-error" : "#data").scrollIntoView({ block: "nearest" });
  }

  function loadChain(chainFile) {
    form.given.kind = "chain";
    changed("kind");
    return chain.load(chainFile);
  }

  for (const button of find("#carry").children) button.onclick = () => carry(button.value);
  addEventListener("resize", () => shown && !view.hidden && drawFit(shown.fit));
  refresh();
  return { takeFiles, loadChain, refuseFile: (error) => form.complain({ error, setting: "file" }) };
}
