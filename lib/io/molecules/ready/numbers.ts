// Reads fingerprints that are numbers in a table or an array: a column for each bit or byte, or one column of lists.
import { parseOptions } from '../../../core/options.js';
import type { Input } from '../../input.js';
import { type Column, findColumn, flag, listed, quote } from '../../options.js';
import { type ColumnInfo, columnsOf, isNumeric, rankAsId, selectColumns } from '../../table/columns.js';
import { tableFormat } from '../../table/format.js';
import { tableSchema } from '../../table/options.js';
import { type Piece, placeOf } from '../../table/piece.js';
import { openTable } from '../../table/rows.js';
import { isFingerprintName } from '../columns.js';
import type { MoleculeSettings } from '../options.js';
import type { Reading, Rows } from '../reading.js';
import { COUNTS_OR_BYTES, FORMAT_IN_WORDS, looksPacked, Packer } from './packer.js';
import { LEAST_BITS } from './spelling.js';

/** What a first look at the file has found. */
export interface Hints {
  idColumn?: Column;
  header?: boolean;
}

/** The columns of the fingerprint, and one name for them all. `free` excludes the ids and the label. */
function chooseBits(infos: ColumnInfo[], free: number[], settings: MoleculeSettings, input: Input): [number[], string] {
  const names = infos.map(({ name }) => name);
  const stemOf = (j: number) => (infos[j].length ? names[j] : names[j].replace(/\d+(\D{0,2})$/, '*$1'));
  const usable = free.filter((j) => infos[j].length || (isNumeric(infos[j].kind) && rankAsId(infos[j]) === 0));
  const asked = settings.fingerprintColumn;
  if (asked !== undefined) {
    const run = usable.filter((j) => stemOf(j).toLowerCase() === String(asked).toLowerCase());
    const found = run.length > 0 ? run : [findColumn(names, asked, 'fingerprintColumn')];
    if (found.length > 1 || infos[found[0]].length) return [found, stemOf(found[0])];
    const advice = `For a run of columns such as FP0, FP1 and so on, give ${flag('fingerprintColumn', '"FP*"')}.`;
    throw input.error(`Column ${quote(names[found[0]])} holds no fingerprints. ${advice}`, undefined, 'INVALID_OPTION');
  }
  // A column of 0 and 1 beside a numbered run, such as "active", is no bit.
  const runs = new Map<string, number[]>();
  for (const j of usable) runs.get(stemOf(j))?.push(j) ?? runs.set(stemOf(j), [j]);
  const wide = [...runs].filter(([, run]) => (infos[run[0]].length ?? run.length) >= LEAST_BITS);
  const named = wide.filter(([stem]) => isFingerprintName(stem));
  const rivals = named.length > 0 ? named : wide;
  if (rivals.length > 1) {
    const stems = listed(rivals.map(([stem]) => stem));
    throw input.error(`${stems} may each be the fingerprint. Give one to ${flag('fingerprintColumn')}.`);
  }
  if (rivals.length > 0) return [rivals[0][1], rivals[0][0]];
  const plain = usable.filter((j) => !infos[j].length);
  if (plain.length >= (settings.bitFormat ? 1 : LEAST_BITS))
    return [plain, `${names[plain[0]]} to ${names[plain[plain.length - 1]]}`];
  if (tableFormat(input) === 'npy') throw input.error('Expected a row of bits or of bytes for each fingerprint.');
  const advice = `Name the column with ${flag('smilesColumn')} or ${flag('fingerprintColumn')}.`;
  throw input.error(`No column seems to hold structures or fingerprints. ${advice}`);
}

export async function* readNumbers(
  input: Input,
  settings: MoleculeSettings,
  reading: Reading,
  hints: Hints = {},
): AsyncGenerator<Rows> {
  const shared = Object.entries(settings).filter(([name]) => name !== 'format' && Object.hasOwn(tableSchema, name));
  const options = { ...parseOptions('readTable', Object.fromEntries(shared), tableSchema), holdsAll: false };
  options.header ??= hints.header;
  const isArray = tableFormat(input) === 'npy';
  const table = await openTable(input, options, (infos) => {
    const names = infos.map(({ name }) => name);
    const find = (wanted: Column | undefined, option: string) =>
      wanted === undefined ? undefined : findColumn(names, wanted, option);
    const hinted = names.includes(hints.idColumn as string) ? hints.idColumn : undefined;
    const [id, label] = [find(settings.idColumn ?? hinted, 'idColumn'), find(settings.label, 'label')];
    const free = [...names.keys()].filter((j) => j !== id && j !== label);
    const [columns, stem] = chooseBits(infos, free, settings, input);
    const selection = selectColumns(infos, { ...options, columns, idColumn: id }, input);
    if (!isArray) reading.file.columns = { fingerprint: stem, id: names[selection.id as number] };
    return selection;
  });
  if (!table) return;

  const { cols, features, texts, id, label } = table.selection;
  const cells = (piece: Piece, j: number | undefined) => (j === undefined ? j : piece.texts[texts.indexOf(j)]);
  let packer: Packer | undefined;
  let firstRow = 0;
  try {
    for await (const piece of table.pieces(() => undefined)) {
      const { values, rows, lineOf } = piece;
      if (!packer) {
        // Columns of bytes are likelier to be measurements than an array of them is.
        const mayBePacked = isArray || features[0].length > 0;
        const format = settings.bitFormat ?? (mayBePacked && looksPacked(values) ? 'packed' : 'unpacked');
        packer = new Packer(format, cols, settings, input);
        reading.expectReadyMade(packer.kind, input, FORMAT_IN_WORDS[format]);
      }
      const data = new Uint8Array(rows * packer.rowBytes);
      for (let row = 0; row < rows; row++) {
        const at = packer.pack(values, row * cols, data, row);
        if (at < 0) continue;
        const place = placeOf({ input, firstRow, lineOf }, row, quote(columnsOf(features)[at % cols]));
        const found = Number.isNaN(values[at]) ? 'no number' : values[at];
        const advice = !settings.bitFormat && (values[at] & 0xffff) === values[at] ? ` ${COUNTS_OR_BYTES}` : '';
        const message = `A fingerprint needs ${packer.expects} in ${place}, which holds ${found}.${advice}`;
        throw input.error(message, lineOf?.(row));
      }
      const ids = cells(piece, id) ?? new Array<string>(rows).fill('');
      const lines = lineOf && ids.map((_, row) => lineOf(row));
      reading.forecast = reading.file.firstRow + piece.forecast;
      yield { ...reading.admit({ ids, labels: cells(piece, label), lines }, undefined, input), data };
      firstRow += rows;
      input.report();
      await input.pacer.pause();
    }
  } finally {
    table.close?.();
  }
}
