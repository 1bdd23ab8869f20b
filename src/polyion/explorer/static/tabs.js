// The tabs, by mouse, by keyboard and by name.

import { beginStep, writeTab } from "./address.js";
import { find } from "./dom.js";

const tabs = [...document.querySelectorAll('[role="tab"]')];
const nameOf = (tab) => tab.getAttribute("aria-controls");

export const currentTab = () => nameOf(tabs.find((tab) => tab.ariaSelected === "true"));

/** Go to this view, in a step that Back undoes. */
export function selectTab(name) {
  if (name !== currentTab()) beginStep();
  showTab(name);
}

/** Bring this view to the front, or else the first. */
export function showTab(name) {
  const chosen = tabs.find((tab) => nameOf(tab) === name) ?? tabs[0];
  if (nameOf(chosen) !== currentTab()) scrollTo(0, 0);
  for (const tab of tabs) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    find(`#${nameOf(tab)}`).hidden = tab !== chosen;
  }
  find("#help").hash = nameOf(chosen);
  writeTab(chosen === tabs[0] ? undefined : name);
}

tabs.forEach((tab, place) => {
  tab.onclick = () => selectTab(nameOf(tab));
  tab.onkeydown = ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const next = tabs.at((place + step) % tabs.length);
    selectTab(nameOf(next));
    next.focus();
  };
});
