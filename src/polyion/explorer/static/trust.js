// How far to trust the answer of Explore: its model, the notes on it, and every warning.

import { fillList, find } from "./dom.js";
import { sentence } from "./words.js";

/**
 * `best` is the answer on show, `unused` are names in the address that meant nothing, and `origins`
 * are those of a named polymer's parameters.
 */
export function showTrust(live, curves, best, unused, origins = {}) {
  const ofSimulation = ({ answer, label }) =>
    answer.warnings
      .filter((text) => !live.warnings.includes(text))
      .map((text) => `${label}: ${text}`);
  const feelsSalt = !live.idle.includes("ionic_strength"); // if not, a note says so
  const warnings = [
    ...unused.map(
      (name) => `The address has “${name}”, which is no setting of this chain and was left out.`,
    ),
    ...live.warned
      .filter(({ setting }) => feelsSalt || setting !== "ionic_strength")
      .map(({ text }) => text),
    ...curves.filter((curve) => curve.simulated).flatMap(ofSimulation),
  ];
  fillList(find("#trust .warnings"), warnings.map(sentence));
  fillList(
    find("#trust .notes"),
    [`Model: ${best.verdict.model}`, ...best.verdict.notes].map(sentence),
  );
  const sources = Object.entries(origins).map(([value, origin]) => `${value}: ${origin}`);
  find("#origins").hidden = !sources.length;
  fillList(find("#origins ul"), sources.map(sentence));
  const link = find("#to-warnings");
  link.hidden = !warnings.length;
  link.textContent = `${warnings.length} ${warnings.length > 1 ? "warnings" : "warning"}`;
  link.onclick = () => find("#trust").scrollIntoView({ block: "center" });
}
