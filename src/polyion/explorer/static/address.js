// The page's address, after the "#": the settings of Explore, and the tab unless it is the first.

const LONGEST = 100_000; // characters of a chain file; browsers refuse a much longer address
const LEFT_OUT = "# This chain file was too long for an address. Load it again.";

let [settings, tab] = [{}, undefined];
let pending = null;
let hasStepped = false;

function write() {
  clearTimeout(pending);
  pending = null;
  const isLong = settings.chain_file?.length > LONGEST;
  const all = { ...(tab && { tab }), ...settings, ...(isLong && { chain_file: LEFT_OUT }) };
  const state = isLong ? { chain_file: settings.chain_file } : null; // for Back and for a reload
  history.replaceState(state, "", `#${new URLSearchParams(all)}`);
}

/** Let Back return to the page as it is now. All that one action changes is one step. */
export function beginStep() {
  if (hasStepped) return;
  if (pending) write();
  history.pushState(history.state, "");
  hasStepped = true;
  setTimeout(() => (hasStepped = false));
}

export function writeSettings(own) {
  settings = own;
  clearTimeout(pending);
  pending = setTimeout(write, 150); // browsers refuse a new address as often as a slider moves
}

export function writeTab(own) {
  tab = own;
  write();
}

/** `follow` gets the settings and the tab, now and whenever the user changes the address. */
export function onAddress(follow) {
  function read() {
    clearTimeout(pending);
    pending = null;
    const stated = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    ({ tab, ...settings } = { ...stated, ...history.state });
    follow({ ...settings }, tab);
  }
  addEventListener("popstate", read);
  read();
}
