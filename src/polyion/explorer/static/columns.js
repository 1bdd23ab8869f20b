// The first rows of an upload, with a choice above each column of what it holds.

import { element, find, options } from "./dom.js";

/** `onChange` gets the role of every column. */
export function showColumns(card, preview, labels, onChange) {
  const { headings, captions, rows, count, roles, together } = preview;
  const focused = document.activeElement.id;
  const cell = (tag, index, ...children) =>
    element(tag, { className: roles[index] ? "used" : "" }, ...children);
  const selects = roles.map((role, index) => {
    const properties = {
      id: `column-${index + 1}`,
      ariaLabel: `Column ${index + 1} holds`,
      disabled: together,
    };
    const select = element("select", properties, ...options({ "": "not used", ...labels }));
    select.value = role;
    // Only a heading can leave open whether its column is pH or mV.
    find('[value="reading"]', select).hidden = role !== "reading";
    select.onchange = () => onChange(selects.map((each) => each.value));
    return select;
  });
  const row = (first, cells) => element("tr", {}, element("th", {}, first), ...cells);
  find("table", card).replaceChildren(
    element(
      "thead",
      {},
      row(
        "Holds",
        selects.map((select, index) => cell("td", index, select)),
      ),
      captions.length
        ? row(
            "",
            headings.map((_, index) => cell("th", index, captions[index] ?? "")),
          )
        : "",
      row(
        "Line",
        headings.map((heading, index) => cell("th", index, heading || `column ${index + 1}`)),
      ),
    ),
    element(
      "tbody",
      {},
      ...rows.map(([line, ...texts]) =>
        row(
          line,
          texts.map((text, index) => cell("td", index, text)),
        ),
      ),
    ),
  );
  const whose = together
    ? " of the first titration; choose a single one to change its columns"
    : "";
  find(".quiet", card).textContent = `The first ${rows.length} of ${count} rows${whose}.`;
  const focus = selects.find((select) => select.id === focused);
  if (focus) return focus.focus();
  // Bring the columns that are used into view, where the table is wider than its card.
  const frame = find(".scroll", card);
  const used = selects.filter((select) => select.value).map((select) => select.parentElement);
  const isBeyond = used.some((one) => one.offsetLeft + one.offsetWidth > frame.clientWidth);
  frame.scrollLeft = isBeyond ? used[0].offsetLeft - find("th", card).offsetWidth : 0;
}
