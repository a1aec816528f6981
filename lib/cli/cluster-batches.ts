// `cluster` for a method that takes molecules in batches. The fingerprints pass through it and are not held, and the
// ids wait on the disk.
import type { BatchFit, FingerprintSource } from '../core/batch-fit.js';
import { CoppiceError } from '../core/errors.js';
import type { FingerprintKind } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import type { Run } from '../core/jobs.js';
import type { ClusterModel } from '../core/model.js';
import type { Sources } from '../io/index.js';
import { Reading } from '../io/molecules/reading.js';
import { readRows } from '../io/molecules/rows.js';
import { methodNamed } from '../methods.js';
import { Census } from '../report/census.js';
import { count } from '../report/words.js';
import { type ClusterFlags, type ClusterJob, summarizeClusters, wantsPictures } from './cluster-output.js';
import { nameOf } from './input.js';
import { mentionReading, moleculeSettings } from './molecule-input.js';
import { NameSpool, type Names } from './name-spool.js';
import { rereadable } from './rereadable.js';
import { idsOrNumbers, type LabelBatch } from './results.js';
import { saveModel } from './saved.js';
import { writeClusters } from './triage.js';

/** Has a method fitted, here or by workers. */
export type BatchFitter = (fit: BatchFit, source: FingerprintSource, job: ClusterJob) => Promise<ClusterModel>;

/** A saved model's ids are all in memory when it is written and read. */
const MOST_SAVED_IDS = 10_000_000;

/** Pictures, substructures and the similarities of --details are made from the molecules themselves. */
export const needsAllRows = (flags: ClusterFlags): boolean =>
  wantsPictures(flags) || flags.substructures !== undefined || flags.details === true;

export const batchFitOf = ({ flags, settings }: ClusterJob) =>
  methodNamed(flags.method).fromBatches?.(settings) as BatchFit;

/** The reader knows how much of the file is left, so its progress is shown in place of a count without a total. */
export function runBesideReader({ session }: ClusterJob): Run {
  const { onProgress, ...run } = session.job;
  return { ...run, onProgress: onProgress && ((progress) => progress.total > 0 && onProgress(progress)) };
}

export const fitBatchesLocally: BatchFitter = (fit, source, job) => fit.fit(source, runBesideReader(job));

/** One pass over the input. Each batch is valid until the next is asked for. Only the first pass speaks. */
export async function* moleculeBatches(source: Sources, { path, flags, session }: ClusterJob, isFirst: boolean) {
  const [settings, reading] = [moleculeSettings(flags, session), new Reading()];
  if (!isFirst) settings.onWarning = () => {};
  for await (const { data, ids, labels } of readRows(source, settings, reading, {
    structures: flags.label !== undefined,
  })) {
    const names: Names = { ids, classes: labels };
    yield { fps: Fingerprints.assemble(data, reading.kind as FingerprintKind), names };
  }
  if (reading.rows === 0) throw new CoppiceError('INVALID_INPUT', `${nameOf(path)} has no molecules`);
  if (isFirst) mentionReading(reading, session);
}

function savedIds(names: Iterable<Names>, rows: number, { session }: ClusterJob): string[] | undefined {
  if (rows <= MOST_SAVED_IDS) return Array.from(names).flatMap(({ ids }) => ids);
  session.warn(`The saved model has over ${count(MOST_SAVED_IDS)} rows, so it knows them by number, and not by id.`);
  return undefined;
}

function classCodes(names: Iterable<Names>, rows: number): Int32Array {
  const [codes, known] = [new Int32Array(rows), new Map<string, number>()];
  let row = 0;
  for (const { classes = [] } of names) {
    for (const name of classes) codes[row++] = known.get(name) ?? known.set(name, known.size).size - 1;
  }
  return codes;
}

/** Saves a model, and writes its labels and its summary. `names` can be gone through again and again. */
export async function answerFromBatches(job: ClusterJob, model: ClusterModel, names: Iterable<Names>): Promise<void> {
  const { flags, settings, session } = job;
  const { labels } = model;
  for (const warning of model.warnings) session.warn(warning);
  if (flags.save !== undefined) {
    const { bits, type } = model.input as FingerprintKind;
    const notes = {
      method: flags.method,
      settings,
      streamed: false,
      bits,
      type,
      ids: savedIds(names, labels.length, job),
    };
    await saveModel(model, notes, flags.save, session);
  }
  function* labelled(): Generator<LabelBatch> {
    let first = 0;
    for (const { ids } of names) {
      yield { labels: labels.subarray(first, first + ids.length), idOf: idsOrNumbers(ids) };
      first += ids.length;
    }
  }
  if ((await writeClusters(job, model, { kind: 'molecules', pass: labelled })) === undefined) return;
  const compared = flags.label === undefined ? undefined : { classes: classCodes(names, labels.length), labels };
  summarizeClusters(job, Census.of(labels, model.clusterCount), model, compared);
}

export async function clusterInBatches(job: ClusterJob, input: Sources, fitter: BatchFitter): Promise<void> {
  const [fit, spool] = [batchFitOf(job), new NameSpool(job.session)];
  const source = fit.rereads ? await rereadable(input, job.session) : input;
  let passes = 0;
  async function* pass() {
    const isFirst = passes++ === 0;
    for await (const { fps, names } of moleculeBatches(source, job, isFirst)) {
      if (isFirst) spool.add(names);
      yield fps;
    }
  }
  await answerFromBatches(job, await fitter(fit, pass, job), spool);
}
