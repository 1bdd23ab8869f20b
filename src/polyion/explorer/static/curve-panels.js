// The panels of the explorer, from its curves. The first curve is the live one.

import { QUANTITIES } from "./words.js";
import { band, figure, GREY, literal } from "./plots.js";
import { siteMap } from "./site-map.js";

const SIZES = {
  rg: "Radius of gyration (nm)",
  extension: "Extension (nm)",
  extension_ratio: "Extension / contour length",
  r2_ratio: "Swelling of the squared size", // of an endless chain, which has no radius
};
const STANDARD_ERRORS = 2; // to each side, in the band

/** A list of the one curve without interactions, if it has what the first panel shows. */
export function idealCurve({ pH, ideal, settings }) {
  const answer = { pH, variables: ideal };
  return settings.show in ideal
    ? [{ label: "no interactions", colour: GREY, dash: "dot", answer }]
    : [];
}

/** The library's variables, and those that the page adds to them. */
export const variablesOf = (answer) => ({ ...answer.variables, ...answer.verdict?.derived });

/** The curves' point nearest to the pH that was asked for: a simulation has none in between. */
export function rowOf({ pH, settings }) {
  const distances = pH.map((value) => Math.abs(value - settings.pH.replace("−", "-")));
  return distances.indexOf(Math.min(...distances));
}

function traces({ answer, label, colour, dash }, name) {
  const { pH } = answer;
  const variables = variablesOf(answer);
  const [y, errors] = [variables[name], variables[`${name}_error`]];
  const line = {
    x: pH,
    y,
    name: literal(label),
    mode: "lines",
    line: { color: colour, dash, width: dash ? 1.8 : 2.6 },
  };
  line.hovertemplate = "pH %{x}: %{y:.4~g}<extra></extra>";
  const [low, high] = [variables[`${name}_low`], variables[`${name}_high`]];
  if (low) return [band(pH, low, high, colour), line];
  if (!errors) return [line];
  const edge = (sign) =>
    errors.map((error, i) =>
      error === null || y[i] === null ? null : y[i] + sign * STANDARD_ERRORS * error,
    );
  return [band(pH, edge(-1), edge(1), colour), line];
}

function noteOn(lacking, live) {
  if (!lacking.length) return "";
  const isLive = lacking.length === 1 && lacking[0].answer === live;
  return isLive ? "The live curve does not predict this." : "Not every curve predicts this.";
}

function lines(curves, name, title) {
  const live = curves[0].answer;
  const having = curves.filter((curve) => name in variablesOf(curve.answer));
  const lacking = curves.filter((curve) => !having.includes(curve));
  return {
    traces: having.reverse().flatMap((curve) => traces(curve, name)), // the live one on top
    x: { title: "pH", nticks: 8 },
    mark: live.pH[rowOf(live)],
    y: {
      title,
      ...(["theta", "alpha"].includes(name) ? { range: [-0.03, 1.03] } : { automargin: true }),
      ...((name in SIZES || name === "swelling") && { rangemode: "tozero" }), // or a change of 1% would fill the plot
    },
    note: noteOn(lacking, live),
  };
}

function titration(curves) {
  const { answer } = curves[0];
  const name = answer.settings.show;
  if (!name) return { note: "No site titrates." };
  const heading = answer.settings.medium === "gel" ? "The gel" : "Titration curve";
  const panel = lines([...curves, ...idealCurve(answer)], name, QUANTITIES[name]);
  const needsAcid = name === "base_added" && answer.variables.base_added[0] < 0;
  return { ...panel, heading, note: panel.note || (needsAcid ? "Below 0, it is HCl." : "") };
}

/** A peptide's end-to-end ratio is no prediction, and only an endless chain needs it. */
function sizeOf({ answer }) {
  const present = variablesOf(answer);
  const usable = (name) => name in present && (name !== "r2_ratio" || answer.length === "inf");
  return answer.settings.medium !== "gel" && Object.keys(SIZES).find(usable);
}

/** A chain without distances has no size, and shows its buffering in that place. */
function second(curves) {
  const { verdict, variables, simulations, obstacle, settings } = curves[0].answer;
  if (settings.medium === "gel")
    return { ...lines(curves, "alpha", QUANTITIES.alpha), heading: "Charge" };
  const name = curves.map(sizeOf).find(Boolean);
  if (name && verdict.derived.crowding?.some((ratio) => ratio > 1)) {
    const note = "Coils that overlap, as they do here, are smaller than this.";
    return { ...lines(curves, name, SIZES[name]), heading: "Size of a chain alone", note };
  }
  if (name) return { ...lines(curves, name, SIZES[name]), heading: "Size" };
  if (verdict.has_residues && simulations.length) {
    let how = obstacle ? `, but ${obstacle}` : ": press “Simulate the residues”";
    if (!simulations.includes("all-pairs")) how = ", which takes no divalent ions";
    const note = `A peptide's size comes from a simulation of its residues${how}.`;
    return { heading: "Size", note };
  }
  if (!variables.buffer_capacity) return { heading: "Size", note: "This chain has no size." };
  return { ...lines(curves, "buffer_capacity", QUANTITIES.buffer_capacity), heading: "Buffering" };
}

export const panels = (curves, midpoints) => ({
  titration: titration(curves),
  size: second(curves),
  sites: siteMap(curves[0].answer, midpoints),
});

/** The three panels as one figure with a legend, for a file. */
export function wholeFigure(curves, midpoints) {
  const all = panels(curves, midpoints);
  const hasMap = Boolean(all.sites.traces);
  const [left, right, upper] = [
    [0, 0.45],
    [0.55, 1],
    [hasMap ? 0.54 : 0, 1],
  ];
  const boxes = [
    [left, upper],
    [right, upper],
    [
      [0, 1],
      [0, 0.44],
    ],
  ];
  const placed = Object.values(all).map((panel, i) => ({
    ...panel,
    mark: undefined,
    box: boxes[i],
  }));
  const whole = figure(
    placed.filter((panel) => panel.traces),
    { width: 1000, height: (hasMap ? 800 : 420) + 20 * curves.length },
  );
  const colorbar = {
    title: { text: "θ" },
    thickness: 10,
    outlinewidth: 0,
    len: 0.46,
    y: 0,
    yanchor: "bottom",
  };
  const named = new Set();
  for (const trace of whole.data) {
    if (trace.type === "heatmap") Object.assign(trace, { showscale: true, colorbar });
    trace.showlegend = Boolean(trace.name) && !named.has(trace.line.color);
    named.add(trace.line?.color);
  }
  whole.layout.showlegend = true;
  return whole;
}
