// Getting files: dropped anywhere on the page, chosen in the dialog, or one of the samples.

import { holdsChain } from "./chain-files.js";
import { element, find } from "./dom.js";

const SAMPLES = [
  {
    text: "a synthetic titration",
    name: "synthetic_polyamine_raw.csv",
    // As the file's own heading states them.
    settings: {
      kind: "base",
      ionic_strength: "0.15",
      initial_volume: "25",
      titrant_concentration: "0.1",
      initial_acid: "0.024",
      site_concentration: "0.02",
      free_site_concentration: "yes",
    },
  },
  {
    text: "one of a copolymer",
    name: "synthetic_copolymer_raw.csv",
    settings: {
      kind: "chain",
      model: "cluster",
      ionic_strength: "0.15",
      initial_volume: "25",
      titrant_concentration: "0.1",
      initial_acid: "0.024",
      mass_concentration: "2",
      free_site_concentration: "yes",
      free_ph_offset: "yes",
      free_triplet: "no",
    },
    chain: { chain: "acetylated_polyamine" },
  },
  {
    text: "measured constants",
    name: "ethyleneamines.csv",
    settings: { kind: "base", ionic_strength: "0.1", free_end_pK: "yes" },
  },
];

async function upload(name, bytes) {
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return { name, bytes, digest: btoa(String.fromCharCode(...hash)) };
}

/**
 * `onFiles` gets a list of `{name, bytes, digest}`, and either the `sample` or whether they
 * `areAdded` to those at hand. `onChain` gets a chain file or a FASTA file that was dropped, and
 * `onError` a message.
 */
export function acceptFiles({ max_upload: limit, max_files }, { onFiles, onChain, onError }) {
  const zone = find("#drop");
  let newest = 0;

  /** Each of the `sources` has a `name`, and a function to `read` it. */
  async function take(sources, how) {
    const own = ++newest;
    const read = async ({ name, read }) => upload(name, await read());
    const files = await Promise.all(sources.map((one) => read(one).catch(() => null)));
    if (own !== newest) return;
    if (files.includes(null)) onError(`${sources[files.indexOf(null)].name} cannot be read`);
    else onFiles(files, how);
  }

  function takeFiles([...files], areAdded) {
    const [chain, data] = [files.find(holdsChain), files.filter((file) => !holdsChain(file))];
    if (data.length > max_files) return onError(`the page fits up to ${max_files} files at once`);
    // One byte past the limit is enough for the server to refuse it.
    const source = (file) => ({
      name: file.name,
      read: () => file.slice(0, limit + 1).arrayBuffer(),
    });
    const taken = data.length ? take(data.map(source), { areAdded }) : Promise.resolve();
    if (chain) taken.then(() => onChain(chain));
  }

  find("#file-kinds").textContent = `CSV, text, xlsx, xls or ods, up to ${limit / 1e6} MB`;
  for (const input of [find("#drop input"), find("#add-file input")]) {
    input.onchange = () => {
      takeFiles(input.files, !zone.contains(input));
      input.value = ""; // so that the same file, mended, can be chosen again
    };
  }
  find("#add-file button").onclick = () => find("#add-file input").click();
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") takeFiles(event.dataTransfer.files);
    });
  }
  const links = SAMPLES.map((sample) => {
    const { text, name } = sample;
    const read = async () => (await fetch(`/examples/${name}`)).arrayBuffer();
    return element(
      "button",
      { className: "link", onclick: () => take([{ name, read }], { sample }) },
      text,
    );
  });
  find("#samples").append(links[0], ", ", links[1], " or ", links[2]);
}
