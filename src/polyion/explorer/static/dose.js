// The Dose view: how much acid or base brings a solution of Explore's chain to a pH.

import { element, fillList, find } from "./dom.js";
import { namesIn, specsOf } from "./fields.js";
import { Form } from "./form.js";
import { job } from "./job.js";
import { COLOURS, drawCard, figure } from "./plots.js";
import { keyOf, Results } from "./results.js";
import { ask } from "./server.js";
import { selectTab } from "./tabs.js";
import { fileStem, takeAway } from "./take-away.js";
import { fixed, sentence } from "./words.js";

/** A volume and its range, with the digits of a pipette: three that count, and those of 0.01 mL. */
function pipetted(volume, error, low, high) {
  const [scale, unit] = volume > 0 && volume < 0.1 ? [1000, "µL"] : [1, "mL"];
  const needed = volume > 0 ? 2 - Math.floor(Math.log10(scale * volume)) : 0;
  const decimals = Math.min(Math.max(needed, unit === "mL" ? 2 : 0), 9);
  const written = (amount) => fixed(scale * amount, decimals);
  return [
    element("strong", {}, `${written(volume)}${error ? ` ± ${written(error)}` : ""} ${unit}`),
    low === undefined ? "" : element("span", {}, ` (${written(low)} to ${written(high)})`),
  ];
}

function rows({ pH, titrant, variables }) {
  const volume = (i) =>
    ["", "_error", "_low", "_high"].map((end) => variables[`volume${end}`]?.[i]);
  return pH.map((target, i) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, target),
      element("td", {}, ...pipetted(...volume(i))),
      element("td", {}, titrant[i]),
      element("td", {}, fixed(variables.theta[i], 3)),
    ),
  );
}

function panel({ curve, pH, titrant, variables }) {
  const hovertemplate = "%{x:.4~g} mL: pH %{y:.2f}<extra></extra>";
  const rightward = titrant.includes("base") ? "base" : "acid";
  const x = variables.volume.map((volume, i) => (titrant[i] === rightward ? volume : -volume));
  const doses = { x, y: pH, mode: "markers", marker: { color: COLOURS[1], size: 9 } };
  const along = curve?.volume.map((base) => (rightward === "base" ? base : -base));
  const way = curve && { x: along, y: curve.pH, mode: "lines", line: { color: COLOURS[0] } };
  const hasBoth = titrant.includes("acid") && titrant.includes("base");
  const title = `${rightward === "base" ? "Base" : "Acid"} added (mL)`;
  return {
    traces: [way, doses].filter(Boolean).map((trace) => ({ ...trace, hovertemplate })),
    x: { title: hasBoth ? `${title}; acid counts as negative` : title, rangemode: "tozero" },
    y: { title: "pH" },
  };
}

/** What the fields hold until they are changed: the solution of Explore. */
function usualSettings({ settings, verdict }, solvers) {
  const { ionic_strength = "", weighed_as = "free", pH, medium, add } = settings;
  const { mass_concentration = "", site_concentration = "" } = settings;
  // A fitted chain's parameters belong to the model of its fit.
  const solver = verdict.is_fitted && solvers.includes(verdict.suits) ? verdict.suits : "exact";
  return {
    ...Object.fromEntries(namesIn("dose").map((name) => [name, ""])),
    ...{ weighed_as, ionic_strength, pH, solver, titrant_concentration: "0.1" },
    ...(medium === "beaker" && {
      mass_concentration,
      site_concentration,
      add: add.trim() || "none",
    }),
  };
}

/** `settled()` resolves when Explore has answered its last change. */
export function startDose(settled) {
  const view = find("#dose");
  const form = new Form(view, specsOf("dose"), changed, { onEnter: () => start.click() });
  const results = new Results();
  const offer = takeAway(find("#keep-dose"), () =>
    figure([panel(shown)], { width: 640, height: 480 }),
  );
  let live, shown;
  let carried = null; // the chain file of a fit whose vessel was taken over, and a note on it

  const question = () => ({ ...form.values, chain: live.case, precision: live.settings.precision });

  function changed() {
    form.complain(); // a refusal was one of other settings
    refresh();
  }

  function refresh() {
    if (live) showFields();
    const answer = live && results.of(question());
    find("#dosed").hidden = !answer;
    find("#dose-welcome").hidden = !results.isEmpty;
    find("#dose-outdated").hidden = Boolean(answer) || results.isEmpty;
    const isOfTheFit = carried && carried.chain_file === live?.settings.chain_file;
    find("#dose-carried").textContent = isOfTheFit ? carried.note : "";
    if (answer === shown) return;
    shown = answer;
    offer(answer, answer && fileStem(answer.title, "dose", live.case.slice(0, 6)));
    return answer && show(answer);
  }

  function showFields() {
    const offered = {
      weighed_as: live.forms,
      solver: ["exact", ...(live.obstacle ? [] : live.simulations)],
    };
    for (const name in offered)
      if (!offered[name].includes(form.given[name])) delete form.given[name];
    const settings = usualSettings(live, offered.solver);
    const has = (name) => (form.given[name] ?? settings[name]).trim();
    const idle = [
      ...(has("mass_concentration") && (!live.has_masses || has("site_mass")) ? [] : ["site_mass"]),
      ...(has("add") ? ["ionic_strength"] : []),
      ...(offered.solver.length > 1 ? [] : ["solver"]),
    ];
    form.show({ settings, offered, idle });
  }

  function show(answer) {
    const { initial_pH } = answer.variables;
    const begins = initial_pH && `the solution starts at pH ${fixed(initial_pH[0], 2)}`;
    const notes = [begins, answer.sample, ...answer.notes].filter(Boolean);
    find("#doses tbody").replaceChildren(...rows(answer));
    fillList(find("#doses .notes"), notes.map(sentence));
    fillList(find("#doses .warnings"), answer.warnings.map(sentence));
    return drawCard("dose-curve", panel(answer));
  }

  const start = job(find("#run-dose"), "the dose", async (control) => {
    await settled();
    if (!live) return;
    const asked = question();
    const chain = String(new URLSearchParams(live.settings));
    // An empty box is sent too, or the server would take the salt of Explore for it.
    const answer = await ask("dose", { ionic_strength: "", ...form.values, chain }, control);
    if (!answer || (answer.error && (!live || keyOf(asked) !== keyOf(question())))) return;
    const place = form.complain(answer);
    if (answer.error) return place.scrollIntoView({ block: "nearest" });
    results.keep(asked, answer);
    await refresh();
    find("#doses").scrollIntoView({ block: "nearest" });
  });

  /** Follow an answer of Explore, or its refusal. */
  function follow(answer) {
    live = answer.error ? undefined : answer;
    start.disabled = !live;
    const isGel = live?.settings.medium === "gel";
    const about = isGel
      ? "The dose is that of the dissolved polymer, and not of its gel."
      : live?.verdict.chain;
    find("#dose-chain").textContent = live?.title ?? "No chain";
    find("#dose-about").textContent =
      about ?? sentence(answer.setting ? `In Explore, ${answer.error}` : answer.error);
    changed();
  }

  /** Put the vessel of a fit in the place of what was typed here. A null takes a value away. */
  function takeVessel(vessel, chain_file, note) {
    const entries = Object.entries({ ...form.given, ...vessel });
    form.given = Object.fromEntries(entries.filter(([, value]) => value !== null));
    live = undefined; // until Explore has the fitted chain, for which these values are
    carried = { chain_file, note };
    changed();
  }

  find("#to-explore").onclick = () => selectTab("explore");
  return { follow, takeVessel };
}
