// The panel of an upload as it was read, before any fit.

import { QUANTITIES } from "./words.js";
import { COLOURS } from "./plots.js";

const MEASURED = { ...QUANTITIES, signal: "Signal", charge_per_site: "Net charge per site" };

function titles({ kind, roles, electrode, metals: [metal] }) {
  if (kind === "logK") return ["Length (monomers)", "Stepwise log K"];
  if (metal) {
    const free = roles.includes(`p${metal}`) ? `p${metal}` : QUANTITIES[`free_${metal}`];
    return [kind === "total_metal" ? `Added ${metal}²⁺ (mol/L)` : "pH", free];
  }
  if (kind !== "volume") return ["pH", MEASURED[kind]];
  const potential = roles.includes("reading") ? "Reading (pH or mV)" : "Potential (mV)";
  return ["Titrant (mL)", electrode ? potential : "pH"];
}

export function dataPanel(preview) {
  const fault = preview.points.find((run) => run.fault)?.fault;
  if (fault || !preview.kind) return { note: fault };
  const [x, y] = titles(preview);
  const traces = preview.points.map((run, index) => ({
    x: run.x,
    y: run.y,
    customdata: run.line,
    mode: "markers",
    marker: { color: COLOURS[index % COLOURS.length], symbol: "circle-open", size: 6 },
    hovertemplate: "line %{customdata}: %{x:.4~g}, %{y:.4~g}<extra></extra>",
  }));
  const whole = preview.kind === "logK" && { tickformat: "d", nticks: 6 };
  return {
    traces,
    x: { title: x, ...whole },
    y: { title: y, automargin: true, exponentformat: "e" },
  };
}
