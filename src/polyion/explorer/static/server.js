// Asking the server.

import { learnSites } from "./fields.js";

const PATIENCE = 1500; // ms before a newer question cancels the one that is being answered

/** The answer, or `{error, code, setting}`; null if cancelled. `files` are the contents of uploads. */
export async function ask(route, settings, { files = [], signal, onProgress } = {}) {
  const query = String(new URLSearchParams(settings));
  const parts = [query, ...files];
  const sizes = files.length ? `?sizes=${parts.map((part) => new Blob([part]).size)}` : "";
  const body = files.length ? new Blob(parts) : query;
  try {
    const response = await fetch(`/api/${route}${sizes}`, { method: "POST", body, signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let part; !(part = await reader.read()).done;) {
      const lines = (rest + part.value).split(/\n(?=.)/);
      rest = lines.pop();
      for (const line of lines) onProgress?.(JSON.parse(line).progress);
    }
    const answer = JSON.parse(rest);
    learnSites(answer.fields);
    if (!("progress" in answer)) return answer;
  } catch {
    if (signal?.aborted) return null;
  }
  return { error: "polyion does not answer; is “polyion explore” still running?", code: "no-server" };
}

/**
 * Keeps a view up with its settings. One question is open at a time, and the changes made
 * meanwhile become a single next one, so answers cannot overtake each other.
 */
export class Follower {
  #open = null;
  #behind = false;
  /** Resolves when the view shows the newest settings. */
  settled = Promise.resolve();

  constructor(view, question, show) {
    Object.assign(this, { view, question, show });
  }

  update() {
    this.#behind = true;
    const open = this.#open;
    if (open) setTimeout(() => open.abort(), PATIENCE);
    else this.settled = this.#catchUp();
  }

  async #catchUp() {
    this.view.ariaBusy = "true";
    try {
      while (this.#behind) {
        this.#behind = false;
        this.#open = new AbortController();
        const answer = await this.question(this.#open.signal);
        if (answer) await this.show(answer, this.#behind);
      }
    } finally {
      this.#open = null;
      this.view.ariaBusy = "false";
    }
  }
}
