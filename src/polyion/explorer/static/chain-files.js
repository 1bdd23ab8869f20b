// From a chain file or a FASTA file to the settings that hold it.

import { ask } from "./server.js";

const FASTA = /\.(fasta|fa|faa)$/i;

/** The spec of the list of chains. */
export const chainMenu = ({ menu, superseded }) => ({ headed: menu, unlisted: superseded });

export const holdsChain = ({ name }) => /\.toml$/i.test(name) || FASTA.test(name);

export const ofChainFile = ({ name, text }) => ({ chain: "file", file_name: name, chain_file: text });

/** `{settings}`, or `{error}`. `limit` is in bytes. */
export async function readChain(file, limit) {
  const { name } = file;
  if (file.size > limit)
    return { error: `${name} is larger than the page's limit of ${limit / 1e6} MB for a chain` };
  const bytes = await file.arrayBuffer().catch(() => null);
  if (!bytes) return { error: `${name} cannot be read` };
  const { text, error } = await ask("text", { name }, { files: [bytes] });
  if (error) return { error };
  if (FASTA.test(name)) return { settings: { chain: "peptide", sequence: text } };
  return { settings: ofChainFile({ name, text }) };
}
