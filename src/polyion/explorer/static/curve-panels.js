// The panels of the explorer, from its curves. The first curve is the live one.

import { band, figure, GREY, literal } from "./plots.js";
import { QUANTITIES } from "./specs.js";

const SIZES = { r2_ratio: "Size ⟨r²⟩ / (N − 1)b²", extension_ratio: "Extension / contour length" };
export const SHADES = ["#fdf6e3", "#6fb1d2", "#08375a"]; // of θ = 0, ½ and 1
const STANDARD_ERRORS = 2; // to each side, in the band

export const idealCurve = ({ pH, ideal }) => ({
  label: "no interactions",
  colour: GREY,
  dash: "dot",
  answer: { pH, variables: ideal },
});

function traces({ answer: { pH, variables }, label, colour, dash }, name) {
  const [y, errors] = [variables[name], variables[`${name}_error`]];
  const line = {
    x: pH,
    y,
    name: literal(label),
    mode: "lines",
    line: { color: colour, dash, width: dash ? 1.8 : 2.6 },
  };
  line.hovertemplate = "pH %{x}: %{y:.4~g}<extra></extra>";
  if (!errors) return [line];
  const edge = (sign) =>
    errors.map((error, i) =>
      error === null || y[i] === null ? null : y[i] + sign * STANDARD_ERRORS * error,
    );
  return [band(pH, edge(-1), edge(1), colour), line];
}

function lines(curves, name, title) {
  const having = curves.filter((curve) => name in curve.answer.variables);
  const lacking = curves.filter((curve) => !having.includes(curve)).map((curve) => curve.label);
  return {
    traces: having.reverse().flatMap((curve) => traces(curve, name)), // the live one on top
    x: { title: "pH", nticks: 8 },
    y: {
      title,
      ...(["theta", "alpha"].includes(name) ? { range: [-0.03, 1.03] } : { automargin: true }),
    },
    note: lacking.length ? `Without this quantity, and so not drawn – ${lacking.join("; ")}.` : "",
  };
}

function titration(curves) {
  const { answer } = curves[0];
  const name = answer.settings.show;
  return lines([...curves, idealCurve(answer)], name, QUANTITIES[name]);
}

function size(curves) {
  const name = curves.flatMap(({ answer }) =>
    Object.keys(SIZES).filter((key) => key in answer.variables),
  )[0];
  if (!name)
    return {
      note: "A single site has no size, nor has a chain with constant energies and no distances.",
    };
  return lines(curves, name, SIZES[name]);
}

function sites({ sites: { positions, names, theta, pH, limit }, length, settings }) {
  if (!positions?.length) {
    return {
      note: limit
        ? `The map is drawn for up to ${limit} sites, and for an infinite chain.`
        : "No site titrates.",
    };
  }
  const peptide = "sequence" in settings; // its sites' names hold their numbers
  const x = names.map((name, i) => literal(peptide ? name : `${name} ${positions[i]}`));
  const steps = [1, 2, 5, 10, 20, 50, 100, 200];
  const every = steps.find((step) => x.length / step <= (peptide ? 30 : 8));
  const thinned = (all) => all.filter((_, i) => (i + 1) % every === 0);
  // Hundreds of named columns are slow to lay out, and too thin to tell apart.
  const numbered = !peptide && x.length > 200 && positions.at(-1) === x.length;
  const ticks = {
    type: "category",
    tickvals: thinned(x),
    ticktext: thinned(peptide || x.length < 3 ? x : positions),
    showgrid: false,
    ticks: "",
    ...(peptide && { tickangle: "auto", automargin: true }),
  };
  const hovertemplate = `${numbered ? "site " : ""}%{x}, pH %{y}: θ = %{z:.3f}<extra></extra>`;
  return {
    traces: [
      {
        type: "heatmap",
        x: numbered ? positions : x,
        y: pH,
        z: { ...theta },
        zmin: 0,
        zmax: 1,
        colorscale: SHADES.map((shade, i) => [i / 2, shade]),
        showscale: false,
        zsmooth: x.length > 200 && "fast", // quicker, where a site is too thin to tell apart
        hovertemplate,
      },
    ],
    x: {
      title: length === "inf" ? "Site of the repeating unit" : "Titratable site",
      ...(numbered ? { type: "linear", showgrid: false, ticks: "" } : ticks),
    },
    y: { title: "pH", showgrid: false, nticks: 7, ticks: "" },
  };
}

export const panels = (curves) => ({
  titration: titration(curves),
  size: size(curves),
  sites: sites(curves[0].answer),
});

/** The three panels as one figure with a legend, for a file. */
export function wholeFigure(curves) {
  const boxes = [
    [
      [0, 0.45],
      [0.45, 1],
    ],
    [
      [0.55, 1],
      [0.45, 1],
    ],
    [
      [0, 1],
      [0, 0.33],
    ],
  ];
  const placed = Object.values(panels(curves)).map((panel, i) => ({ ...panel, box: boxes[i] }));
  const whole = figure(
    placed.filter((panel) => panel.traces),
    { width: 1000, height: 720 + 20 * curves.length },
  );
  const colorbar = {
    title: { text: "θ" },
    thickness: 10,
    outlinewidth: 0,
    len: 0.35,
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
