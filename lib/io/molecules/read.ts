import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { integer, optional, parseOptions } from '../../core/options.js';
import { Pacer } from '../../core/pace.js';
import type { Sources } from '../bytes.js';
import { GrowingArray } from '../growing.js';
import { type Holder, Holding } from '../holding.js';
import { StringList } from '../strings.js';
import { type MoleculeOptions, type MoleculeSettings, moleculeSchema } from './options.js';
import { type ChosenColumns, Reading } from './reading.js';
import { readRows } from './rows.js';

/** Fingerprints with what else the file says of each row. */
export interface Molecules {
  readonly fingerprints: Fingerprints;
  /** Each row's SMILES or molblock. Ready-made fingerprints have none. */
  readonly structures?: readonly string[];
  /** The `label` column, as text. */
  readonly labels?: readonly string[];
  /** How many molecules did not parse. */
  readonly skipped: number;
  /** How many rows have several fragments, as salts do. */
  readonly mixtures: number;
  /** The columns that were read, in the first file. */
  readonly columns: ChosenColumns;
}

export interface FingerprintBatchOptions extends MoleculeOptions {
  /** The rows in each batch but the last. Default 16,384. */
  batchRows?: number;
}

const FEW_IDS = 200_000;
const CALLER: Holder = {
  copies: 1,
  advice: 'Read it with readFingerprintBatches. To search it, load the file that "coppice index" makes of it.',
};

/** @internal Reads a whole input. Structures and labels are kept only on request, for they take far more memory. */
export async function collect(
  source: Sources,
  settings: MoleculeSettings,
  keep: boolean,
  holder = CALLER,
): Promise<Molecules & { reading: Reading }> {
  const [reading, holding] = [new Reading(), new Holding(holder)];
  const data = new GrowingArray<Uint8Array>(Uint8Array);
  const ids = new StringList(FEW_IDS);
  const [structures, labels] = [new StringList(Infinity), new StringList(Infinity)];
  const pacer = new Pacer(settings);
  for await (const rows of readRows(source, holding.watching(settings), reading, { structures: keep, all: true })) {
    const { forecast, hasStructures } = reading;
    const texts = [rows.ids, rows.structures];
    holding.add({ rows: rows.ids.length, numbers: rows.data, texts, forecast, uniform: !hasStructures });
    // Making room for more rows is slow and sets off a full collection, so the event loop may turn round each list.
    await pacer.pause();
    data.push(rows.data, (forecast * rows.data.length) / rows.ids.length);
    await pacer.pause();
    ids.add(rows.ids, forecast);
    await pacer.pause();
    if (rows.structures) structures.add(rows.structures, forecast);
    if (rows.labels && keep) labels.add(rows.labels, forecast);
  }
  const { kind, skipped, mixtures } = reading;
  const bytes = await data.finish(pacer);
  return {
    fingerprints: Fingerprints.assemble(bytes, { ...(kind as FingerprintKind), ids: ids.finish() }),
    ...(keep && reading.hasStructures && { structures: structures.finish() }),
    ...(keep && settings.label !== undefined && { labels: labels.finish() }),
    skipped,
    mixtures,
    columns: reading.firstFile.columns,
    reading,
  };
}

/**
 * Reads fingerprints, or makes them from the molecules of a SMILES file, an SD file or a table. A list of files, a
 * folder or a zip archive is read as one input.
 * A row without a name has its number in the input, counted from 0, as its id.
 * @example const fps = await readFingerprints('library.smi.gz', { type: 'morgan', bits: 1024 });
 */
export async function readFingerprints(source: Sources, options?: MoleculeOptions): Promise<Fingerprints> {
  const settings = parseOptions('readFingerprints', options, moleculeSchema);
  return (await collect(source, settings, false)).fingerprints;
}

/**
 * Like `readFingerprints`, but also keeps each row's structure and label.
 * @example const { fingerprints, structures, labels } = await readMolecules('actives.tsv', { label: 'target' });
 */
export async function readMolecules(source: Sources, options?: MoleculeOptions): Promise<Molecules> {
  const { reading: _, ...molecules } = await collect(
    source,
    parseOptions('readMolecules', options, moleculeSchema),
    true,
  );
  return molecules;
}

/** @internal `readFingerprintBatches`, for a caller that also wants the account of the read. */
export async function* inBatches(
  source: Sources,
  { batchRows = 16_384, ...settings }: MoleculeSettings & { batchRows?: number },
  reading: Reading,
): AsyncGenerator<Fingerprints> {
  const pacer = new Pacer(settings);
  let data = new GrowingArray<Uint8Array>(Uint8Array);
  let ids: string[] = [];
  const take = async () => {
    const batch = Fingerprints.assemble(await data.finish(pacer), { ...(reading.kind as FingerprintKind), ids });
    [data, ids] = [new GrowingArray<Uint8Array>(Uint8Array), []];
    return batch;
  };
  for await (const rows of readRows(source, settings, reading)) {
    const rowBytes = rows.data.length / rows.ids.length;
    for (let start = 0; start < rows.ids.length; ) {
      const end = Math.min(rows.ids.length, start + batchRows - ids.length);
      data.push(rows.data.subarray(start * rowBytes, end * rowBytes), Math.min(batchRows, reading.forecast) * rowBytes);
      for (; start < end; start++) ids.push(rows.ids[start]);
      if (ids.length === batchRows) yield await take();
    }
  }
  if (ids.length > 0) yield await take();
}

/**
 * Like `readFingerprints`, a batch at a time, in memory that does not grow with the input. Each batch is the caller's
 * to keep. An input without rows gives none.
 * @example for await (const batch of readFingerprintBatches('catalogue.smi.gz')) await index.searchMany(batch, { k: 1 });
 */
export async function* readFingerprintBatches(
  source: Sources,
  options?: FingerprintBatchOptions,
): AsyncGenerator<Fingerprints, void, undefined> {
  const schema = { ...moleculeSchema, batchRows: optional(integer(1)) };
  yield* inBatches(source, parseOptions('readFingerprintBatches', options, schema), new Reading());
}
