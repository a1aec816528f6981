// `cluster --max-leaves`: one pass over the file builds a CF-tree, the method clusters its leaves, and a second pass
// labels the rows. If the columns are to be prepared, a pass that measures them comes first. Memory does not grow with
// the rows, but for eight bytes each with --label.

import type { Preparation } from '../core/preparation/preparation.js';
import { type CFBatch, CFTree, type CFTreeOptions } from '../index/cf-tree/index.js';
import { type BatchOptions, readTableBatches, type Sources, type Table } from '../io/index.js';
import { methodNamed } from '../methods.js';
import { Census } from '../report/census.js';
import { type ClusterJob, summarizeClusters, wantsPictures, writePictures } from './cluster-output.js';
import type { Fitter } from './fitter.js';
import { mentionIds, tableOptions } from './input.js';
import { changesValues, FlagLearner, prepared } from './preparing.js';
import { rereadable } from './rereadable.js';
import { Reservoir } from './reservoir.js';
import { idsOrNumbers } from './results.js';
import { predictorOf, saveModel } from './saved.js';
import type { Session } from './session.js';
import { writeClusters } from './triage.js';

/** A table that can be read again and again. Its rows come prepared. */
export interface Stream {
  pass(phase: string): AsyncGenerator<Table>;
  /** It is known once a pass has ended. */
  preparation(): Preparation;
}

/** Summarises the rows of a stream. */
export type TreeGrower = (batches: AsyncIterable<Table>, options: CFTreeOptions, session: Session) => Promise<CFTree>;

/** Returns a function that reads the file once more. Only the first pass warns. */
export function passesOver(path: Sources, { flags, session }: ClusterJob) {
  let passes = 0;
  return async function* pass(phase: string, preparation?: Preparation): AsyncGenerator<Table> {
    const options = tableOptions(flags, session) as BatchOptions;
    options.onProgress &&= (progress) => session.progress({ ...progress, phase });
    if (passes++ > 0) options.onWarning = () => {};
    for await (const batch of readTableBatches(path, options)) {
      yield preparation ? await prepared(batch, preparation, session) : batch;
    }
  };
}

function joined(parts: Int32Array[]): Int32Array {
  const whole = new Int32Array(parts.reduce((length, part) => length + part.length, 0));
  let end = 0;
  for (const part of parts) {
    whole.set(part, end);
    end += part.length;
  }
  return whole;
}

/** Counts the labels as they pass, and keeps them only if there are classes to compare them with. */
class Tally {
  readonly #sizes: Float64Array;
  readonly #codes = new Map<string, number>();
  readonly #labels: Int32Array[] = [];
  readonly #classes: Int32Array[] = [];

  constructor(clusters: number) {
    this.#sizes = new Float64Array(clusters);
  }

  add(labels: Int32Array, classes: readonly string[] | undefined): void {
    for (let i = 0; i < labels.length; i++) this.#sizes[labels[i]]++;
    if (!classes) return;
    const codes = this.#codes;
    this.#labels.push(labels);
    this.#classes.push(Int32Array.from(classes, (name) => codes.get(name) ?? codes.set(name, codes.size).size - 1));
  }

  get census(): Census {
    return new Census(this.#sizes, 0);
  }

  get compared() {
    return this.#classes.length > 0 ? { classes: joined(this.#classes), labels: joined(this.#labels) } : undefined;
  }
}

export async function openStream(job: ClusterJob, sources: Sources): Promise<Stream> {
  const pass = passesOver(await rereadable(sources, job.session), job);
  const learner = new FlagLearner(job.flags, job.session);
  let learned: Preparation | undefined;
  // Where no value changes, the pass that grows the tree is the one to learn from.
  async function* learning(phase: string) {
    for await (const batch of pass(phase)) {
      await learner.add(batch);
      yield batch;
    }
    learned = learner.finish();
  }
  if (changesValues(job.flags)) for await (const _ of learning('measuring columns'));
  return {
    pass: (phase) => (learned ? pass(phase, learned) : learning(phase)),
    preparation: () => learned as Preparation,
  };
}

export async function growLocally(batches: AsyncIterable<CFBatch>, options: CFTreeOptions, session: Session) {
  const tree = new CFTree(options);
  await tree.add(batches, session.runSilently);
  return tree;
}

export async function growTree({ flags, settings, session }: ClusterJob, stream: Stream, grow: TreeGrower) {
  const rest = stream.pass('building the CF-tree');
  // The reader refuses a file without rows.
  const first = (await rest.next()).value as Table;
  mentionIds(first, session);
  async function* batches() {
    yield first;
    yield* rest;
  }
  const { maxLeaves, maxMemory } = flags;
  const spread = methodNamed(flags.method).leafShape?.(settings);
  try {
    return await grow(batches(), { dimensions: first.cols, maxLeaves, maxMemory, spread }, session);
  } finally {
    // A tree that is refused has not read on, and an open reader could keep the process alive.
    await rest.return(undefined);
  }
}

/** Clusters the leaves of a stream's tree, and then labels its rows. */
export async function labelStream(
  job: ClusterJob,
  { pass, preparation }: Stream,
  tree: CFTree,
  fit: Fitter,
): Promise<void> {
  const { flags, settings, session } = job;
  const model = await fit(tree.adopt(preparation()), job);
  const predict = predictorOf(model);
  for (const warning of model.warnings) session.warn(warning);
  const notes = { method: flags.method, settings, streamed: true };
  if (flags.save !== undefined) await saveModel(model, notes, flags.save, session);

  const sample = wantsPictures(flags) ? new Reservoir() : undefined;
  const tally = new Tally(model.clusterCount);
  async function* labelled(isLast: boolean) {
    let first = 0;
    for await (const batch of pass(isLast ? 'labelling' : 'finding representatives')) {
      if (isLast) sample?.add(batch);
      const labels = await predict(batch, session.runSilently);
      if (isLast) tally.add(labels, batch.labels);
      yield { labels, idOf: idsOrNumbers(batch.ids, first), data: batch };
      first += batch.rows;
    }
  }
  const batches = labelled(true);
  // The report needs every row counted, so a reader that leaves early must not close the pass.
  const unclosable = { [Symbol.asyncIterator]: () => ({ next: () => batches.next() }) };
  const last = sample ? unclosable : batches;
  const written = await writeClusters(job, model, {
    kind: 'table',
    ofLeaves: true,
    pass: (isLast) => (isLast ? last : labelled(false)),
  });
  if (written !== undefined) summarizeClusters(job, tally.census, model, tally.compared);
  if (!sample) return;
  while (!(await batches.next()).done);
  await writePictures(job, model, sample.dataset, tally.census);
}
