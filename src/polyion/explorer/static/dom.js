// Making elements. Strings only ever become text nodes, so nothing in a file can become markup.

export const find = (selector, within = document) => within.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function fillList(list, texts) {
  // An unchanged list is left alone, or a screen reader would repeat it at every step of a slider.
  if (list.textContent === texts.join("")) return;
  list.replaceChildren(...texts.map((text) => element("li", {}, text)));
}

export function options(labels) {
  return Object.entries(labels).map(([value, text]) => new Option(text, value));
}
