// The map of the sites, as the command draws it: the pH across, and the sites from the top down.

import { literal } from "./plots.js";

// Matplotlib's cividis, in even steps from θ = 0 to 1.
export const SHADES = [
  ...["#00224e", "#002e6a", "#1a386f", "#32436d", "#434e6c", "#535a6d", "#61656f", "#6f7073", "#7d7c78"],
  ...["#8c8878", "#9b9476", "#aba072", "#bcae6c", "#cdbb63", "#dec958", "#f0d846", "#fee838"],
];
const MOST_TICKS = 20;

/** The names, with their positions if the names alone do not tell the sites apart. */
export function siteLabels({ names, positions }) {
  const areApart = new Set(names).size === names.length;
  return areApart ? names : names.map((name, i) => `${name} ${positions[i]}`);
}

function dots({ pK }, rows) {
  return {
    x: pK,
    y: rows,
    mode: "markers",
    marker: { color: "white", size: rows.length > 60 ? 3 : 6, line: { color: "black", width: 0.6 } },
    hovertemplate: "pK %{x:.2f}<extra></extra>",
  };
}

/** The panel, with a dot at each site's pK once the `midpoints` are known. */
export function siteMap({ sites, length }, midpoints) {
  if (sites.limit) return { note: `The map is drawn for up to ${sites.limit} sites.` };
  if (!sites.positions?.length) return {};
  const { pH, theta } = sites;
  const labels = siteLabels(sites).map(literal);
  const rows = labels.map((_, i) => i + 1);
  const every = Math.ceil(rows.length / MOST_TICKS);
  const thinned = (all) => all.filter((_, i) => i % every === 0);
  const margin = (pH[1] - pH[0]) / 2;
  const map = {
    type: "heatmap",
    x: pH,
    y: rows,
    z: { ...theta },
    transpose: true,
    zmin: 0,
    zmax: 1,
    colorscale: SHADES.map((shade, i) => [i / (SHADES.length - 1), shade]),
    showscale: false,
    zsmooth: rows.length > 200 && "fast", // quicker, where a site is too thin to tell apart
    hovertemplate: "row %{y}, pH %{x}: θ = %{z:.3f}<extra></extra>",
  };
  const plain = { showgrid: false, ticks: "" };
  return {
    traces: midpoints?.pK ? [map, dots(midpoints, rows)] : [map],
    x: { ...plain, title: "pH", nticks: 8, range: [pH[0] - margin, pH.at(-1) + margin] },
    y: {
      ...plain,
      title: length === "inf" ? "Site of the repeating unit" : "Site",
      range: [rows.length + 0.5, 0.5],
      tickvals: thinned(rows),
      ticktext: thinned(labels),
      tickfont: { size: 10 },
      automargin: true,
    },
  };
}
