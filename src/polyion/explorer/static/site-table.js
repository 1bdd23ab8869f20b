// The table of the sites' pK values. It is asked for once the sliders are at rest.

import { element, find } from "./dom.js";
import { fixed } from "./words.js";
import { ask } from "./server.js";
import { SHADES, siteLabels } from "./site-map.js";

const REST = 300; // ms

export class SiteTable {
  /** The live curve's, or null while they are not known. */
  midpoints = null;
  #card = find("#site-pKs");
  #case = null;
  #title = null;
  #waiting = null;

  /** `onKnown` is called when the midpoints have come. */
  constructor(onKnown) {
    this.onKnown = onKnown;
    find("#shades").style.background = `linear-gradient(to right, ${SHADES})`;
  }

  follow({ case: own, title, settings, sites }) {
    if (own === this.#case) return;
    this.#case = own;
    this.midpoints = null;
    this.#waiting?.abort();
    const { signal } = (this.#waiting = new AbortController());
    this.#card.hidden = !sites.positions?.length;
    if (this.#card.hidden) return;
    if (title !== this.#title) this.#show({ note: "Finding them…" }); // and not another chain's
    this.#title = title;
    this.#card.ariaBusy = "true";
    setTimeout(() => signal.aborted || this.#fetch(settings, signal), REST);
  }

  async #fetch(settings, signal) {
    const answer = await ask("site-pk", settings, { signal });
    if (signal.aborted) return;
    this.midpoints = answer;
    this.#show(answer);
    await this.onKnown();
    if (!signal.aborted) this.#card.ariaBusy = "false";
  }

  #show(answer) {
    const rows = answer.pK ? siteLabels(answer).map((label, i) => row(label, answer.pK[i])) : [];
    find("tbody", this.#card).replaceChildren(...rows);
    const hasGap = answer.pK?.includes(null);
    const gap = hasGap ? "A site with a dash passes one half more than once, or never." : "";
    find(":scope > p", this.#card).textContent = answer.error ?? answer.note ?? gap;
    find("#steps").hidden = !answer.steps?.length;
    find("#steps > p").textContent = answer.steps?.map(written).join(", ") ?? "";
  }
}

const written = (pK) => (pK === null ? "–" : fixed(pK, 2));

function row(label, pK) {
  const value = element("td", {}, written(pK));
  return element("tr", {}, element("th", { scope: "row" }, label), value);
}
