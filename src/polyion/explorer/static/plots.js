// The one place that calls plotly.js. A panel is `{traces, x, y}`: its traces and its two axes.
// It may `mark` one x with a line.

import { find } from "./dom.js";

// Okabe and Ito's palette, as in the library's figures.
export const COLOURS = [
  "#0072B2",
  "#D55E00",
  "#009E73",
  "#CC79A7",
  "#E69F00",
  "#56B4E9",
  "#000000",
  "#882255", // one more, from Tol's
];
export const GREY = "#7a8691";
const AXIS = {
  gridcolor: "#edf0f3",
  linecolor: "#8794a1",
  zeroline: false,
  ticklabelstandoff: 3,
  // Otherwise plotly.js measures every label at every step of a slider.
  tickangle: 0,
  ticklabeloverflow: "allow",
};
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1b2733" };
const WHOLE = [
  [0, 1],
  [0, 1],
];

/** Text that plotly.js will not read as its own kind of markup. */
export const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** The trace that shades from `low` to `high`, stretch by stretch where both are known. */
export function band(x, low, high, colour) {
  const outline = { x: [], y: [] };
  let stretch = [];
  for (let i = 0; i <= x.length; i++) {
    if (low[i] != null && high[i] != null) {
      stretch.push(i);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      outline.x.push(...stretch.map((k) => x[k]), ...back.map((k) => x[k]), null);
      outline.y.push(...stretch.map((k) => low[k]), ...back.map((k) => high[k]), null);
      stretch = [];
    }
  }
  return {
    ...outline,
    mode: "none",
    fill: "toself",
    fillcolor: `${colour}40`,
    hoverinfo: "skip",
    showlegend: false,
  };
}

const uprightLine = (x, axis) => ({
  type: "line",
  layer: "below",
  line: { color: "#b9c3cc", width: 1 },
  ...{ xref: `x${axis}`, x0: x, x1: x },
  ...{ yref: `y${axis} domain`, y0: 0, y1: 1 },
});

/** One figure of the panels, each in its `box`: the ranges that it spans across and up. */
export function figure(panels, more = {}) {
  const layout = {
    font: FONT,
    margin: { l: 62, r: 14, t: 10, b: 44 },
    shapes: [],
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { namelength: -1 },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls
    ...more,
  };
  const data = panels.flatMap(({ traces, x, y, mark, box = WHOLE }, index) => {
    const n = index ? index + 1 : "";
    if (mark !== undefined) layout.shapes.push(uprightLine(mark, n));
    const axis = (own, domain, anchor) => ({
      ...AXIS,
      ...own,
      title: { text: own.title, standoff: 8, font: { size: 12.5 } },
      domain,
      anchor,
    });
    layout[`xaxis${n}`] = axis(x, box[0], `y${n}`);
    layout[`yaxis${n}`] = axis(y, box[1], `x${n}`);
    return traces.map((trace) => ({
      ...trace,
      ...(trace.line && { line: { ...trace.line, simplify: false } }), // or a smooth curve gets corners
      xaxis: `x${n}`,
      yaxis: `y${n}`,
    }));
  });
  return { data, layout };
}

// A plot that was drawn while its tab was hidden has to find its size later.
const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.offsetWidth) Plotly.Plots.resize(target);
});

export async function draw(plot, { data, layout }) {
  await Plotly.react(plot, data, layout, { displayModeBar: false, showTips: false });
  resizer.observe(plot);
}

/** The figure as a file's content; `format` is png or svg. */
export async function picture(whole, format) {
  const { width, height } = whole.layout;
  const scale = format === "png" ? 2 : 1;
  const content = await Plotly.toImage(whole, {
    format,
    width,
    height,
    scale,
    imageDataOnly: true,
  });
  return format === "png" ? Uint8Array.from(atob(content), (byte) => byte.charCodeAt(0)) : content;
}

/** Draw a panel in the card of this id, with its `heading` and `note`. An empty one hides the card. */
export async function drawCard(id, panel) {
  const plot = find(`#${id} .plot`);
  if (panel.heading) find(`#${id} h3`).textContent = panel.heading;
  find(`#${id} > p`).textContent = panel.note ?? "";
  plot.hidden = !panel.traces;
  find(`#${id}`).hidden = !panel.traces && !panel.note;
  if (panel.traces) await draw(plot, figure([panel]));
}
