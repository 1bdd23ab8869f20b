// The two tabs, and the start of their views.

import { find } from "./dom.js";
import { startExplore } from "./explore.js";
import { startFit } from "./fit.js";

const tabs = [...document.querySelectorAll('[role="tab"]')];

function select(chosen) {
  for (const tab of tabs) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    find(`#${tab.getAttribute("aria-controls")}`).hidden = tab !== chosen;
  }
}

for (const tab of tabs) {
  const other = tabs.find((each) => each !== tab);
  tab.onclick = () => select(tab);
  tab.onkeydown = ({ key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    select(other);
    other.focus();
  };
}

const choices = await (await fetch("/api/choices")).json();
find("#version").textContent = `· version ${choices.version}`;
startExplore(choices);
startFit(choices, () => select(tabs[1]));
