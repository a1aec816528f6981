// Reads SMILES files: a SMILES, perhaps a CXSMILES block, and then a name that may hold spaces or be missing.
import { findColumn } from '../options.js';
import type { TextReader } from '../text.js';
import type { Molecule } from './convert.js';
import { looksLikeSmiles, smilesRank } from './format.js';
import type { MoleculeSettings } from './options.js';

/** The SMILES with its block, then the other fields. Only tabs part those, unless a header shows that spaces do. */
function splitLine(line: string, separator: RegExp): string[] {
  const [start, smiles, block] = /^(\S+)(?:\s+(\|[^|]*\|)(?=\s|$))?/.exec(line) as RegExpExecArray;
  const rest = line.slice(start.length).replace(/^ *\s/, '');
  return [block ? `${smiles} ${block}` : smiles, ...rest.split(separator).map((field) => field.trim())];
}

export async function* readSmiles(text: TextReader, settings: MoleculeSettings): AsyncGenerator<Molecule[]> {
  let columns: { id: number; label: number | undefined } | undefined;
  let separator = /\t/;
  let count = 0;
  for await (const lines of text.lines()) {
    const molecules: Molecule[] = [];
    for (const [i, raw] of lines.entries()) {
      const line = raw.trim();
      // No SMILES starts with a bond, so here alone # can open a comment.
      if (line === '' || line.startsWith('#')) continue;
      if (!columns) {
        const words = line.split(line.includes('\t') ? /\s*\t\s*/ : /\s+/);
        const titled = smilesRank(words[0]) > 0 || /^(structure|mol(ecule)?)$/i.test(words[0]);
        const header = settings.header ?? (titled && !looksLikeSmiles(words[0]));
        if (header && !line.includes('\t') && words.length > 2) separator = /(?<=\S)\s+/;
        const names = header ? words : splitLine(line, separator).map((_, j) => `x${j}`);
        const find = (option: 'idColumn' | 'label') =>
          settings[option] === undefined ? undefined : findColumn(names, settings[option], option);
        columns = { id: find('idColumn') ?? 1, label: find('label') };
        if (header) continue;
      }
      const fields = splitLine(line, separator);
      const label = columns.label === undefined ? undefined : (fields[columns.label] ?? '');
      molecules.push({ structure: fields[0], id: fields[columns.id] || String(count), label, place: text.line + i });
      count++;
    }
    yield molecules;
  }
}
