// The Explore view: from its controls to the server, and from the answers to the cards.

import { beginStep, writeSettings } from "./address.js";
import { showAnswer } from "./answer.js";
import { chainMenu, readChain } from "./chain-files.js";
import { panels, wholeFigure } from "./curve-panels.js";
import { find, options } from "./dom.js";
import { followChain, namesIn, specsOf, TEXTS } from "./fields.js";
import { Form } from "./form.js";
import { job } from "./job.js";
import { Pins } from "./pins.js";
import { drawCard } from "./plots.js";
import { ask, Follower } from "./server.js";
import { siteMap } from "./site-map.js";
import { SiteTable } from "./site-table.js";
import { fileStem, takeAway } from "./take-away.js";
import { showTrust } from "./trust.js";
import { QUANTITIES, sentence } from "./words.js";

const OF_ANY_CHAIN = ["pH", "ionic_strength", "pH_min", "pH_max", "pH_step"];
const IN_A_CHAIN_FILE = [
  "celsius",
  "divalent_cations_mM",
  "divalent_anions_mM",
  "site_concentration",
];
const withoutUnit = ([name, text]) => [name, text.replace(/ \(.*/, "")];
const only = (names, settings) =>
  Object.fromEntries(Object.entries(settings).filter(([name]) => names.includes(name)));

/** The controls beside a bad value: those of the chain that was chosen, and of no other. */
function formOfRefusal(answer, live) {
  if (!answer.settings) return live ?? { settings: {} }; // the server has read none
  if (!live) return answer;
  const isSameChain = answer.settings.chain === live.settings.chain;
  if (isSameChain && TEXTS.includes(answer.setting)) return live;
  const kept = only([...OF_ANY_CHAIN, "show"], live.settings);
  if (answer.settings.medium === "beaker") delete kept.ionic_strength;
  return {
    ...answer,
    settings: { ...kept, ...answer.settings },
    usual: { ...live.usual, ...answer.usual },
    offered: { ...only(["show"], live.offered), ...answer.offered },
  };
}

/** `onLive` gets each answer, or the refusal in its place. */
export function startExplore(choices, onLive) {
  const view = find("#explore");
  const [pin, kept, trouble] = [find("#pin"), find("#kept"), find("#simulate-error")];
  const describe = specsOf("explore", {
    chain: chainMenu(choices),
    show: { options: Object.fromEntries(Object.entries(QUANTITIES).map(withoutUnit)) },
  });
  const pins = new Pins(describe);
  const form = new Form(view, describe, changed, { onFile: loadChain });
  const follower = new Follower(view, question, answered);
  const table = new SiteTable(() => drawCard("sites", siteMap(pins.live, table.midpoints)));
  const offer = takeAway(find("#keep-curve"), () => wholeFigure(pins.curves, table.midpoints), {
    ready: () => follower.settled,
    complete: ({ settings }) => ask("titrate", settings),
  });
  let addressed = []; // the names in the address that was opened
  let refusal = null;
  let chosenCurve = null; // the colour of the one to download, if not the one with the numbers

  /** Another pH only moves along the curves, which the page has already. */
  async function question(signal) {
    const { pH, ...others } = form.given;
    const asked = JSON.stringify(others);
    const { live } = pins;
    if (live?.asked === asked && live.pH.includes(parseFloat(pH)) && !isNaN(pH))
      return { ...live, settings: { ...live.settings, pH } };
    const answer = await ask("titrate", { ...form.given, brief: "yes" }, { signal });
    return answer && { ...answer, asked };
  }

  function changed(setting) {
    if (setting === "chain" || setting === "medium") beginStep();
    followChain(form.given, setting, describe, pins.live);
    open(form.given, []);
  }

  function open(settings, names = Object.keys(settings)) {
    [form.given, addressed] = [settings, names];
    trouble.textContent = "";
    follower.update();
  }

  /** Take another chain, with these of the present settings. */
  function takeChain(settings, keep = OF_ANY_CHAIN) {
    beginStep();
    open({ ...only(keep, form.given), ...settings }, []);
  }

  async function loadChain(file) {
    const { settings, error } = await readChain(file, choices.max_chain_file);
    if (error) return form.complain({ error, setting: "chain" });
    const conditions = namesIn("explore", "conditions", "simulation", "gel");
    const sample = ["beaker", "gel"].includes(form.given.medium) ? ["weighed_as"] : [];
    takeChain(settings, [...OF_ANY_CHAIN, ...conditions, ...sample]);
  }

  /** What a new text of the chain file states anew takes the place of what the controls held. */
  function yieldsToTheFile({ settings, usual }) {
    const { live } = pins;
    if (!live || addressed.length || settings.chain_file === live.settings.chain_file) return false;
    const isRestated = (name) => name in form.given && usual[name] !== live.usual[name];
    const restated = settings.chain === "file" ? IN_A_CHAIN_FILE.filter(isRestated) : [];
    for (const name of restated) delete form.given[name];
    return restated.length > 0;
  }

  async function answered(answer, behind) {
    if (answer.error && behind) return;
    if (!answer.error && yieldsToTheFile(answer)) return follower.update();
    refusal = answer.error ? answer : null;
    if (!behind && answer.settings) {
      for (const wish of ["show", "medium"])
        if (form.given[wish] !== (answer.settings[wish] ?? form.given[wish]))
          delete form.given[wish];
    }
    if (!behind && !refusal) {
      const { temperature, ...settings } = answer.settings; // `celsius` says the same
      if (form.given.temperature) form.given.celsius = settings.celsius;
      delete form.given.temperature;
      writeSettings(settings);
    }
    form.show(refusal ? formOfRefusal(answer, pins.live) : answer);
    form.complain(answer);
    view.classList.toggle("refused", Boolean(refusal));
    view.classList.toggle("empty", !pins.live && Boolean(refusal));
    onLive(answer);
    if (!refusal) takeAsLive(answer);
    if (pins.live) return redraw();
    find("#title").textContent = "No curve yet";
    find("#subtitle").textContent = whatToDo();
  }

  function takeAsLive(answer) {
    const { chain } = answer.settings;
    if (chain !== pins.live?.settings.chain)
      find("#parameters").open = !(chain in choices.polymers);
    if (answer.case !== pins.live?.case) chosenCurve = null;
    pins.live = answer;
    table.follow(answer);
  }

  const whatToDo = () =>
    form.fields.has(refusal.setting) ? "Mend the setting that is marked." : sentence(refusal.error);

  function listCurves(curves, best) {
    find("#curves").replaceChildren(...pins.legend(curves, removed));
    const chosen =
      curves.find(({ colour }) => colour === chosenCurve) ??
      curves.find(({ answer }) => answer === best);
    kept.replaceChildren(
      ...options(Object.fromEntries(curves.map(({ colour, label }) => [colour, label]))),
    );
    kept.value = chosen.colour;
    kept.parentElement.hidden = curves.length < 2;
    const { answer, simulated } = chosen;
    const kind = simulated ? answer.solver : answer.settings.medium.replace("solution", "");
    offer(refusal ? null : answer, fileStem(answer.title, kind, answer.case.slice(0, 6)));
  }

  async function redraw() {
    const { live, curves, best } = pins;
    const isUnused = (name) => !refusal && !Object.hasOwn(live.settings, name);
    pin.disabled = Boolean(refusal);
    showAnswer(pins, Boolean(refusal));
    if (refusal) find("#subtitle").textContent = `${whatToDo()} The results below are old.`;
    showTrust(live, curves, best, addressed.filter(isUnused), choices.origins[live.settings.chain]);
    listCurves(curves, best);
    const cards = Object.entries(panels(curves, table.midpoints));
    await Promise.all(cards.map(([id, panel]) => drawCard(id, panel)));
  }

  function removed() {
    trouble.textContent = "";
    pin.focus({ preventScroll: true }); // the button that had the focus is going
    redraw();
  }

  kept.onchange = () => {
    chosenCurve = kept.value;
    listCurves(pins.curves, pins.best);
  };
  pin.onclick = async () => {
    await follower.settled;
    if (refusal) return;
    trouble.textContent = pins.pin(pins.best);
    redraw();
  };
  job(find("#simulate"), "the simulation", async (control, { value: solver }) => {
    await follower.settled;
    if (refusal) return;
    trouble.textContent = "";
    const answer = await ask("simulate", { ...pins.live.settings, solver }, control);
    if (!answer) return;
    if (answer.error) return (trouble.textContent = answer.error);
    pins.keepSimulation(answer);
    if (!pins.simulations.includes(answer))
      trouble.textContent =
        "The settings changed during the simulation. Go back to them to see it.";
    chosenCurve = null;
    await redraw();
  });
  return { open, takeChain, loadChain, settled: () => follower.settled };
}
