// SMILES or molblocks in bulk. They stay bytes, since the native code reads bytes and most never need to be strings.
import type { NativeResult } from '../../core/addon.js';
import type { TextReader } from '../text.js';

/** Structure `i` is the UTF-8 from `starts[i]` up to `ends[i]`. A zero parts it from the next. */
export interface Structures {
  text: Uint8Array;
  starts: Uint32Array;
  ends: Uint32Array;
  molblocks: boolean;
}

/** Some consecutive records of a file. */
export interface MoleculeRecords extends Structures {
  /** Empty for a record that has none. */
  ids: string[];
  labels?: string[];
  /** Where each starts: its line, or its row in a file without lines. */
  lines: ArrayLike<number>;
}

export function packStructures(list: readonly string[], molblocks = false): Structures {
  const joined = list.join('\0');
  const text = Buffer.from(joined);
  const isAscii = text.length === joined.length;
  const [starts, ends] = [new Uint32Array(list.length), new Uint32Array(list.length)];
  for (let i = 0, at = 0; i < list.length; i++, at++) {
    starts[i] = at;
    at += isAscii ? list[i].length : Buffer.byteLength(list[i]);
    ends[i] = at;
  }
  return { text, starts, ends, molblocks };
}

export function structureAt({ text, starts, ends }: Structures, i: number): string {
  return Buffer.from(text.buffer, text.byteOffset + starts[i], ends[i] - starts[i]).toString();
}

export function allStructures(structures: Structures): string[] {
  const { text, starts } = structures;
  const joined = Buffer.from(text.buffer, text.byteOffset, text.length).toString();
  if (joined.length !== text.length) return Array.from(starts, (_, i) => structureAt(structures, i));
  return Array.from(starts, (start, i) => joined.slice(start, structures.ends[i]));
}

/** Takes from the reader what a native splitter has found in its block. */
export function consumeRecords(
  split: NativeResult<'splitSdf'>,
  reader: TextReader,
  molblocks: boolean,
): MoleculeRecords {
  const { text, starts, ends } = split;
  const lines = new Float64Array(split.firstLines);
  for (let i = 0; i < lines.length; i++) lines[i] += reader.line;
  reader.consume(split.bytes, split.lines);
  return { text, starts, ends, molblocks, lines, ids: split.names.split('\0', starts.length) };
}

/** What RDKit would misread or could not explain. It stops at white space, so "No structure" would pass as a molecule. */
export function flawOf(structure: string, isMolblock: boolean): string | undefined {
  if (isMolblock) return structure === '' ? 'the record has no "M  END" line' : undefined;
  if (structure === '') return 'the SMILES is empty';
  const stray = /[^!-~]/u.exec(structure);
  if (!stray || /^ +\|[^\n]*\|$/.test(structure.slice(stray.index))) return undefined;
  if (stray[0] === '\xa0') return 'the SMILES holds white space, a no-break space';
  if (/\s/.test(stray[0])) return 'the SMILES holds white space';
  const code = (stray[0].codePointAt(0) as number).toString(16).toUpperCase().padStart(4, '0');
  return `the SMILES holds the character U+${code}`;
}
