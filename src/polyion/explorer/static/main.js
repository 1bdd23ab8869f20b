// The start of the three views, and what passes between them.

import { onAddress } from "./address.js";
import { followCompiling } from "./compiling.js";
import { find } from "./dom.js";
import { startDose } from "./dose.js";
import { startExplore } from "./explore.js";
import { learnViews } from "./fields.js";
import { startFit } from "./fit.js";
import { currentTab, selectTab, showTab } from "./tabs.js";
import { acceptFiles } from "./upload.js";

const FIRST_SETTINGS = { chain: "polyacrylic-acid" };

const choices = await (await fetch("/api/choices")).json();
learnViews(choices.fields);
find("#version").textContent = `· version ${choices.version}`;
followCompiling();

const dose = startDose(() => explore.settled());
const explore = startExplore(choices, dose.follow);
const fit = startFit(choices, (chain, { dose: vessel, note }, tab) => {
  dose.takeVessel(vessel, chain.chain_file, note);
  explore.takeChain(chain);
  selectTab(tab);
});

acceptFiles(choices, {
  onFiles(files, how) {
    selectTab("fit");
    fit.takeFiles(files, how);
  },
  onChain(file) {
    if (currentTab() === "fit") return fit.loadChain(file);
    selectTab("explore");
    explore.loadChain(file);
  },
  onError(error) {
    selectTab("fit");
    fit.refuseFile(error);
  },
});

onAddress((settings, tab) => {
  showTab(tab);
  explore.open(Object.keys(settings).length ? settings : { ...FIRST_SETTINGS });
});
