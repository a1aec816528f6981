// `--shard i/n`: every shard reads all the input and makes the same plan of n tasks, does its own, and writes a part.
import { dirname, resolve } from 'node:path';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runSchema } from '../../core/jobs.js';
import { parseOptions } from '../../core/options.js';
import type { Snapshot } from '../../core/persistence.js';
import { Holder } from '../../distributed/files.js';
import { hashOf, jobName } from '../../distributed/folder.js';
import { holdsPart, type PartLabel, type Shard, writePart } from '../../distributed/parts.js';
import { planNeighbors } from '../../distributed/tasks/clusterings.js';
import { planSearch } from '../../distributed/tasks/hits.js';
import type { PairsJob } from '../../distributed/tasks/pairs.js';
import { parseSearch } from '../../index/tanimoto/options.js';
import type { Sources, Table } from '../../io/index.js';
import { moleculeSchema } from '../../io/molecules/options.js';
import type { ClusterJob } from '../cluster-output.js';
import { growLocally, growTree, openStream } from '../cluster-stream.js';
import type { SearchSettings } from '../hit-finder.js';
import { asPaths, type Dataset, listOf, type Paths, tableOptions } from '../input.js';
import type { OutputFlags } from '../records.js';
import type { SearchInput } from '../search-input.js';
import type { Session } from '../session.js';
import { ColumnShare } from './columns.js';
import type { DistributionFlags } from './flags.js';
import { neighborFit } from './neighbors.js';
import type { PartNotes } from './notes.js';
import { RowsHash } from './rows-hash.js';
import { summarizeShard } from './shard-summary.js';
import { turnsIn } from './turns.js';

class ShardRun {
  readonly shard: Shard;
  readonly run: Run;
  readonly share: ColumnShare;
  /** How the command would have written its answer. */
  readonly style: { json: boolean; formulaGuard: boolean };
  readonly scratch: string;
  readonly #path: string;

  constructor(
    flags: DistributionFlags & OutputFlags,
    private readonly session: Session,
  ) {
    this.shard = flags.shard as Shard;
    this.run = parseOptions('--shard', session.run, runSchema);
    this.share = new ColumnShare(this.shard, session.signal);
    this.style = { json: session.json, formulaGuard: flags.formulaGuard !== false };
    this.#path = flags.out as string;
    this.scratch = dirname(this.#path);
  }

  /** `work` names the input's numbers. The style, and where the input lay, make no difference between jobs. */
  label(work: string, notes: PartNotes): PartLabel {
    const incidental = { json: undefined, formulaGuard: undefined, path: undefined, mentioned: undefined };
    const hash = hashOf({ ...notes, ...incidental, work, shards: this.shard.shards, text: this.share.textHash });
    return { job: jobName(hash), ...this.shard, notes };
  }

  async performPairs(job: PairsJob, notes: PartNotes): Promise<void> {
    const label = this.label(job.name, notes);
    if (await holdsPart(this.#path, label, this.run)) return this.#say(true);
    const found = await job.perform(this.shard.shard - 1, this.scratch, this.run);
    await this.write(label, { ...found, arrays: this.share.sections });
  }

  async write(label: PartLabel, contents: Snapshot): Promise<void> {
    await writePart(this.#path, label, contents, this.run);
    this.#say(false);
  }

  #say(reused: boolean): void {
    const [{ shard, shards }, part] = [this.shard, this.#path];
    const words = `Part ${shard}/${shards} ${reused ? 'was already' : 'is'} in ${part}`;
    this.session.summarize(words, { shard, shards, part, reused });
  }
}

export function search(
  input: SearchInput,
  settings: SearchSettings,
  flags: DistributionFlags & OutputFlags,
  session: Session,
) {
  const [{ index, queries }, own] = [input, new ShardRun(flags, session)];
  return Holder.using(async (holder) => {
    const search = parseSearch('search', { ...settings, ...session.run });
    const job = await planSearch(
      { targets: index, queries },
      search,
      { tasks: own.shard.shards, scratch: own.scratch },
      holder,
    );
    await own.share.addText('ids', index.length, (row) => index.idAt(row));
    const queryIds = queries?.ids;
    if (queryIds) await own.share.addText('queryIds', queryIds.length, (row) => queryIds[row]);
    const counts = { targets: index.length, liveTargets: index.size, queries: queries?.length };
    await own.performPairs(job, { kind: 'hits', settings, mentioned: session.mentioned, ...counts, ...own.style });
  });
}

export function neighbors(job: ClusterJob, dataset: Dataset) {
  const { path, flags, settings, session } = job;
  const [fps, own] = [dataset.data as Fingerprints, new ShardRun(flags, session)];
  return Holder.using(async (holder) => {
    const { cutoff } = neighborFit(job);
    const pairs = await planNeighbors(fps, cutoff, { tasks: own.shard.shards }, holder, own.run);
    own.share.addFingerprints(fps);
    for (const column of ['ids', 'classes', 'structures'] as const) {
      const texts = dataset[column];
      if (texts) await own.share.addText(column, texts.length, (row) => texts[row]);
    }
    const about = { method: flags.method, settings, path, label: flags.label?.toString() };
    const shape = { rows: fps.length, bits: fps.bits, type: fps.type };
    await own.performPairs(pairs, {
      kind: 'neighbours',
      mentioned: session.mentioned,
      ...about,
      ...shape,
      ...own.style,
    });
  });
}

async function* turnsOf(batches: AsyncIterable<Table>, shard: Shard) {
  let seen = 0;
  for await (const { data, rows, cols } of batches) {
    for (const [first, end] of turnsIn(seen, rows, shard)) {
      yield { data: data.subarray(first * cols, end * cols), rows: end - first, cols };
    }
    seen += rows;
  }
}

/** The merge may run in another directory. */
const fromAnywhere = (path: Paths) => asPaths(listOf(path).map((each) => (each === '-' ? each : resolve(each))));

export async function tree(job: ClusterJob, source: Sources): Promise<void> {
  const { path, flags, settings, session } = job;
  const [own, hash, stream] = [new ShardRun(flags, session), new RowsHash(), await openStream(job, source)];
  const tree = await growTree(job, stream, (batches, options) =>
    growLocally(turnsOf(hash.over(batches), own.shard), options, session),
  );
  const reading = { ...tableOptions(flags, session), signal: undefined, threads: undefined };
  const about = {
    method: flags.method,
    settings,
    path: fromAnywhere(path),
    reading,
  };
  const table = {
    columns: [...stream.preparation().names],
    scaling: undefined,
    preparation: stream.preparation().toJSON(),
    rowsHash: hash.value,
  };
  await own.write(own.label('', { kind: 'tree', ...about, ...table, ...own.style }), await tree.snapshot());
}

export async function summary(job: ClusterJob, source: Sources): Promise<void> {
  const { path, flags, settings, session } = job;
  const own = new ShardRun(flags, session);
  const { contents, namesHash, ...counts } = await summarizeShard(job, source, own.shard);
  const readBy = Object.entries(flags).filter(([name]) => name in moleculeSchema && !(name in runSchema));
  const about = {
    method: flags.method,
    settings,
    path: fromAnywhere(path),
    reading: Object.fromEntries(readBy.sort()),
  };
  await own.write(own.label(namesHash, { kind: 'summary', ...about, ...counts, ...own.style }), contents);
}
