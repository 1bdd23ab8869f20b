// A fit on show: its parameters, its figure and its notes.

import { element, fillList, find } from "./dom.js";
import { specsOf } from "./fields.js";
import { band, COLOURS, draw, figure, literal } from "./plots.js";
import { QUANTITIES, sentence } from "./words.js";

const KINDS = { base: "bases", acid: "acids", ampholyte: "acids and bases" };

const LIMITS = { deprotonated: "Signal, deprotonated", protonated: "Signal, protonated" };
const ROW = 380; // px, of a set with its residuals
const ZERO_LINE = { zeroline: true, zerolinecolor: "#8794a1" };
const ROOMY = { automargin: true }; // a signal's numbers may be of any length

function tracesOf(set, index, count) {
  const colour = COLOURS[index % COLOURS.length];
  // Sets of constants sit side by side at each length.
  const x = set.pH ?? set.sites.map((sites) => sites + 0.5 * ((index + 0.5) / count - 0.5));
  const symbol = ["circle-open", "square-open", "diamond-open"][
    Math.floor(index / COLOURS.length) % 3
  ];
  const common = {
    x,
    mode: "markers",
    showlegend: false,
    customdata: set.line,
    hovertemplate: "line %{customdata}: %{y:.4~g}<extra></extra>",
  };
  const bars = (lengths) => ({ ...lengths, color: colour, thickness: 1, width: 0 });
  const points = { ...common, marker: { color: colour, symbol, size: 6 } };
  const model = set.grid
    ? [
        ...(set.low ? [band(set.grid, set.low, set.high, colour)] : []),
        {
          x: set.grid,
          y: set.curve,
          mode: "lines",
          line: { color: colour, width: 1.8 },
          hoverinfo: "skip",
          showlegend: false,
        },
      ]
    : [
        {
          ...common,
          y: set.fitted,
          marker: { symbol: "line-ew", size: 14, line: { color: colour, width: 2 } },
          error_y: {
            ...bars({ array: set.high?.map((high, i) => high - set.fitted[i]) }),
            visible: Boolean(set.high),
            color: `${colour}40`,
            thickness: 8,
          },
        },
      ];
  return {
    above: [
      ...model,
      {
        ...points,
        y: set.observed,
        name: literal(set.conditions || "Data"),
        showlegend: true,
        error_y: set.error ? bars({ array: set.error }) : { visible: false },
      },
    ],
    below: {
      ...points,
      name: "residuals",
      y: set.residual.map((residual, i) => residual / (set.error?.[i] ?? 1)),
    },
  };
}

/** Errors and bands that were inferred from a misfit would hide it. */
function withoutInferredErrors(sets) {
  const areStated = sets.every((set) => set.errors === "stated");
  return sets.map((set) => ({
    ...set,
    low: null,
    high: null,
    error: areStated ? set.error : null,
  }));
}

/** A set whose metal was added at one pH is drawn along that metal. */
function alongItsAxis(set) {
  if (!set.grid_metal || new Set(set.total_metal).size < 2) return [set, "pH"];
  const [pH, grid] = [set.total_metal, set.grid_metal].map((all) => all.map((one) => 1000 * one));
  return [{ ...set, pH, grid }, `Added ${set.metal} (mmol/L)`];
}

/** Each set in its own unit, with its residuals below it. */
function signalsFigure(sets, width) {
  const columns = Math.max(1, Math.min(sets.length, 3, Math.floor(width / 300)));
  const rows = Math.ceil(sets.length / columns);
  /** The span of one of so many cells, with a `gap` between them for the numbers of an axis. */
  const cell = (place, count, gap) => {
    const pitch = (1 + gap) / count;
    return [place * pitch, Math.min((place + 1) * pitch - gap, 1)];
  };
  const panels = sets.flatMap((own, index) => {
    const [set, along] = alongItsAxis(own);
    const { above, below } = tracesOf(set, index, 1);
    const across = cell(index % columns, columns, 100 / width);
    const [foot, top] = cell(rows - 1 - Math.floor(index / columns), rows, 60 / (ROW * rows));
    const up = (...shares) => shares.map((share) => foot + share * (top - foot));
    const name = set.quantity === "signal" ? set.heading : (set.title ?? QUANTITIES.theta);
    const isWild = set.quantity === "volume" || set.quantity === "theta";
    return [
      {
        traces: above.map((trace) => ({ ...trace, showlegend: false })),
        x: { showticklabels: false, matches: `x${2 * index + 2}` },
        y: { title: literal(name.slice(0, 36)), ...ROOMY, ...(isWild && { range: [-0.1, 1.1] }) },
        box: [across, up(0.3, 1)],
      },
      {
        traces: [below],
        x: { title: along },
        y: { title: set.error ? "Res. / error" : "Residual", nticks: 4, ...ZERO_LINE, ...ROOMY },
        box: [across, up(0, 0.25)],
      },
    ];
  });
  return figure(panels, { height: ROW * rows });
}

/** For a file, the figure has its `width`; for the page, the room that there is. */
export function fitFigure(fit, width, room = width) {
  const isMisfit = fit.warning_codes.includes("residual-trend");
  const sets = isMisfit ? withoutInferredErrors(fit.sets) : fit.sets;
  const whole = fit.quantile ? signalsFigure(sets, room) : curvesFigure(sets);
  return width ? { ...whole, layout: { height: 640, ...whole.layout, width } } : whole;
}

function curvesFigure(sets) {
  const traces = sets.map((set, index) => tracesOf(set, index, sets.length));
  const constants = !sets[0].pH;
  const seen = sets.flatMap((set) => set.observed);
  // Readings at extreme pH give a θ whose error is far larger than the scale.
  const range = [
    Math.max(Math.min(0, ...seen), -0.3) - 0.05,
    Math.min(Math.max(1, ...seen), 1.3) + 0.05,
  ];
  const few = constants && sets.every((set) => set.sites.every((sites) => sites < 20));
  const ticks = few ? { dtick: 1 } : {};
  const above = {
    traces: traces.flatMap((one) => one.above),
    x: { ...ticks, showticklabels: false, matches: "x2" },
    y: constants ? { title: "Stepwise log K" } : { title: QUANTITIES.theta, range },
    box: [
      [0, 1],
      [0.32, 1],
    ],
  };
  const below = {
    traces: traces.map((one) => one.below),
    x: { ...ticks, title: constants ? "Length (monomers)" : "pH" },
    y: {
      title: sets[0].error ? "Residual / error" : "Data − fit",
      ...ZERO_LINE,
    },
    box: [
      [0, 1],
      [0, 0.27],
    ],
  };
  return figure([above, below], { showlegend: true });
}

function parameterRow(name, ...cells) {
  const [, own, set = ""] = name.match(/^(.+?)(\[\d+\])?$/);
  const { label, unit } = specsOf("fit")(own) ?? { label: LIMITS[own] ?? own };
  const heading = element(
    "th",
    { scope: "row" },
    label + set,
    element("span", { className: "unit" }, unit ? ` (${unit})` : ""),
  );
  return element("tr", {}, heading, ...cells.map((text) => element("td", {}, text)));
}

export function showOutcome({ name, fit, rounded, warnings }) {
  const card = find("#estimates");
  const constants = !fit.sets[0].pH;
  find("h2", card).textContent = `Fit of ${name}`;
  const scale = fit.quantile ? "shares of each set's range" : constants ? "log K" : "θ";
  const quality = `rms ${fit.rms.toPrecision(3)} in ${scale}`;
  const model = specsOf("fit")("model").options[fit.model];
  const facts = [`Sites taken as ${KINDS[fit.kind]}`, model, `${fit.points} rows`, quality];
  find(".quiet", card).textContent = facts.join(" · ");
  find("tbody", card).replaceChildren(
    ...Object.entries({ ...fit.parameters, ...fit.limits }).map(([key, { status }]) =>
      parameterRow(key, ...rounded[key], status === "determined" ? "" : status),
    ),
    ...Object.entries(fit.fixed).map(([key, value]) => parameterRow(key, value, "", "", "held")),
  );
  const named = fit.sets.map(({ label }, place) => `[${place + 1}] ${label}`);
  find("#sets").textContent = named.length > 1 ? `The sets: ${named.join("; ")}` : "";
  fillList(find(".warnings", card), warnings.map(sentence));
  const thetas = scale === "θ" ? fit.sets.flatMap((set) => set.observed) : [];
  const off = thetas.filter((theta) => Math.abs(theta - 0.5) > 0.85).length;
  fillList(find("#notes"), [
    ...(off ? [`${off} of the points lie off the scale.`] : []),
    ...fit.notes,
  ]);
  return drawFit(fit);
}

/** Signals take as many columns as there is room for. */
export function drawFit(fit) {
  const plot = find("#residuals .plot");
  const {
    data,
    layout: { height, ...layout },
  } = fitFigure(fit, null, plot.clientWidth || 800);
  plot.style.height = height ? `${height}px` : "";
  return draw(plot, { data, layout });
}
