// The downloads of a result, and the command that gives it again.

import { element } from "./dom.js";
import { picture } from "./plots.js";

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The start of a file's name, from words that say what it holds. */
export const fileStem = (...words) =>
  words
    .map((text) =>
      text
        .replace(/[^\p{L}\p{N}_]+/gu, "-")
        .slice(0, 60)
        .replace(/^-|-$/g, ""),
    )
    .filter(Boolean)
    .join("-");

function whatItReads({ command, no_command, stated_chain }) {
  const reads = (what) => `The command reads ${what}: download it, and run the command beside it.`;
  if (!command) return no_command;
  if (command.startsWith("polyion predict ")) return reads("the fit's JSON");
  if (stated_chain) return reads("the chain before the fit");
  return command.includes(" --chain ") ? reads("the chain file") : "";
}

/**
 * Fill the card, and return the function that offers an answer in it, or none, with the stem of its
 * files' names. `figure()`, if any, gives what to draw. `ready()` resolves when the last change of a
 * setting has arrived, and `complete` gets the files of an answer that `is_brief`.
 */
export function takeAway(card, figure, { ready = async () => {}, complete } = {}) {
  let shown, stem;
  const button = (text, act) =>
    element("button", { onclick: () => ready().then(() => shown && act()) }, text);
  const image = (format) => async () => save(`${stem}.${format}`, await picture(figure(), format));
  const fileButton = (text, act) =>
    button(text, async () => {
      const [name, whole] = [stem, shown.is_brief ? await complete(shown) : shown];
      if (whole.error) status.textContent = whole.error;
      else act(whole, name);
    });
  const json = fileButton("JSON", (whole, name) => save(`${name}.json`, whole.json));
  function saveChain({ name, text }) {
    save(name, text);
    status.textContent = `${name} holds the chain and its temperature, but no salt, pH or force.`;
  }
  const chain = fileButton("Chain file", (whole) => saveChain(whole.chain_file));
  const stated = fileButton("Chain before the fit", (whole) => saveChain(whole.stated_chain));
  const images = figure ? ["png", "svg"] : [];
  const downloads = [
    element("span", { className: "quiet" }, "Download"),
    fileButton("CSV", (whole, name) => save(`${name}.csv`, whole.csv)),
    json,
    ...images.map((format) => button(`Figure (${format.toUpperCase()})`, image(format))),
    chain,
    stated,
  ];
  const code = element("code");
  const remark = element("p", { className: "quiet" });
  const status = element("p", { className: "quiet", role: "status" });
  const copy = button("Copy command", async () => {
    try {
      await navigator.clipboard.writeText(shown.command);
      status.textContent = "Copied.";
    } catch {
      getSelection().selectAllChildren(code);
      status.textContent =
        "The browser does not let the page copy; the command is selected for you to.";
    }
  });
  const line = element("div", { className: "command" }, code, copy);
  card.append(element("div", { className: "actions" }, ...downloads), line, remark, status);
  card.hidden = true;

  return (answer, ownStem) => {
    [shown, stem] = [answer, ownStem];
    card.hidden = !answer;
    if (!answer) return;
    json.hidden = !answer.json;
    chain.hidden = !answer.chain_file && !answer.is_brief;
    stated.hidden = !answer.stated_chain;
    line.hidden = !answer.command;
    // Word by word, so that a line never ends inside a flag.
    const words = answer.command?.split(/( )/) ?? [];
    code.replaceChildren(...words.map((word) => (word === " " ? word : element("span", {}, word))));
    status.textContent = "";
    remark.textContent = whatItReads(answer);
  };
}
