// `merge` for a method that takes molecules in batches. It reads the input again only to refine or show the clusters.
import type { ShardSummaries } from '../../core/batch-fit.js';
import { CoppiceError } from '../../core/errors.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { reading } from '../../distributed/files.js';
import type { Part } from '../../distributed/parts.js';
import { answerFromBatches, batchFitOf, moleculeBatches, needsAllRows, runBesideReader } from '../cluster-batches.js';
import type { ClusterJob } from '../cluster-output.js';
import { checkClusterOutputs, clusterInMemory } from '../commands/cluster.js';
import { usageError } from '../failure.js';
import { listOf, nameOf, pick, readDataset } from '../input.js';
import { decodeNames, type Names } from '../name-spool.js';
import type { PartNotes } from './notes.js';
import { RowsHash } from './rows-hash.js';
import { ROWS_PER_TURN } from './turns.js';

function* namesIn(parts: Part[], rows: number): Generator<Names> {
  const used = parts.map(() => 0);
  for (let turn = 0; turn * ROWS_PER_TURN < rows; turn++) {
    const shard = turn % parts.length;
    const { saved } = parts[shard];
    const start = used[shard];
    used[shard] += saved.array('nameLengths', Uint32Array)[Math.floor(turn / parts.length)];
    let names: Names;
    try {
      names = decodeNames(saved.array('names', Uint8Array).subarray(start, used[shard]));
    } catch (error) {
      throw saved.damaged('its ids do not parse', error);
    }
    saved.require(names.ids?.length === Math.min(ROWS_PER_TURN, rows - turn * ROWS_PER_TURN), 'it lacks some ids');
    yield names;
  }
}

export async function mergeSummaries(job: ClusterJob, parts: Part[], notes: PartNotes<'summary'>) {
  const { path, flags, session } = job;
  const { rows } = notes;
  const fit = batchFitOf({ ...job, settings: { ...job.settings, ...pick(flags, ['maxMemory']) } });
  if (fit.rereads || needsAllRows(flags)) checkClusterOutputs(flags, [path]);
  if ((fit.rereads || needsAllRows(flags)) && listOf(notes.path).includes('-') && path === notes.path) {
    throw usageError('The shards read standard input, so name their molecules with --input');
  }
  const summaries: ShardSummaries = {
    shards: parts.length,
    rows,
    turnRows: ROWS_PER_TURN,
    read: (shard, use) => reading(parts[shard].saved, () => use(parts[shard].saved)),
  };
  const requireSame = ({ value }: RowsHash) => {
    if (value === notes.rowsHash) return;
    throw new CoppiceError('INCOMPATIBLE', `${nameOf(path)} does not hold the molecules that the shards read`);
  };

  if (needsAllRows(flags)) {
    const dataset = await readDataset({ kind: 'molecules', source: path }, flags, session, true);
    requireSame(new RowsHash().add(dataset.data));
    return clusterInMemory(job, dataset, (fps) => fit.merge(summaries, fps as Fingerprints, session.job));
  }
  async function* again() {
    const hash = new RowsHash();
    for await (const { fps } of moleculeBatches(path, job, false)) {
      hash.add(fps);
      yield fps;
    }
    requireSame(hash);
  }
  const model = await fit.merge(summaries, again, runBesideReader(job));
  await answerFromBatches(job, model, { [Symbol.iterator]: () => namesIn(parts, rows) });
}
