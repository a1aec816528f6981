import { CoppiceError } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import type { InputKind } from '../../core/method.js';
import { methodNamed } from '../../methods.js';
import { Census } from '../../report/census.js';
import { type BatchFitter, batchFitOf, clusterInBatches, fitBatchesLocally, needsAllRows } from '../cluster-batches.js';
import {
  type ClusterFlags,
  type ClusterJob,
  summarizeClusters,
  wantsPictures,
  writePictures,
} from '../cluster-output.js';
import { growLocally, growTree, labelStream, openStream, type TreeGrower } from '../cluster-stream.js';
import { checkDistributionFlags, type DistributionFlags } from '../distributed/flags.js';
import { asShard, onWorkers } from '../distributed/lazy.js';
import { flagOf, usageError } from '../failure.js';
import { type Fitter, fitLocally } from '../fitter.js';
import { asPaths, type Dataset, identify, nameOf, type Paths, pick, readDataset } from '../input.js';
import { methodSettings, methodsThat } from '../method-flags.js';
import { checkOutputs } from '../output.js';
import { asPlanned, keepingCommas, refuseInShard } from '../output-plan.js';
import { idsOrNumbers } from '../results.js';
import { type Notes, saveModel } from '../saved.js';
import { writeClusters } from '../triage.js';
import { checkTriageFlags, planTriage, TRIAGE_FLAGS } from '../triage-plan.js';

/** A method checks its options before its data. So a fit of nothing finds a bad value before a long read does. */
async function checkSettings(job: ClusterJob): Promise<void> {
  await fitLocally({ data: new Float64Array(), rows: 0, cols: 0 }, job).catch((error: CoppiceError) => {
    if (error.code === 'INVALID_OPTION' || error.code === 'UNKNOWN_OPTION') throw error;
  });
}

const wantsChemistry = ({ method, substructures }: ClusterFlags) =>
  substructures !== undefined || methodNamed(method).namesColumns === true;

const asksForMore = (flags: ClusterFlags) => TRIAGE_FLAGS.some((name) => name in flags);

export async function clusterInMemory(job: ClusterJob, dataset: Dataset, fit: Fitter): Promise<void> {
  const { path, flags, settings, session } = job;
  const { data, ids, classes } = dataset;
  let notes: Notes = { method: flags.method, settings, streamed: false, ids };
  if (data instanceof Fingerprints) {
    if (data.length === 0) throw new CoppiceError('INVALID_INPUT', `${nameOf(path)} has no molecules`);
    notes = { ...notes, bits: data.bits, type: data.type };
  }

  if (flags.substructures !== undefined && !dataset.structures)
    throw usageError(`--substructures needs SMILES or molblocks, which ${nameOf(path)} does not have`);
  const model = await fit(data, job);
  const { labels, choice } = model;
  notes.method = choice?.method ?? notes.method;
  for (const warning of model.warnings) session.warn(warning);
  if (wantsChemistry(flags) && dataset.structures) {
    const { explainInChemistry } = require('../cluster-chemistry.js') as typeof import('../cluster-chemistry.js');
    job.bitNames = notes.bitNames = await explainInChemistry(job, model, dataset);
  }
  if (flags.save !== undefined) await saveModel(model, notes, flags.save, session);
  async function* pass() {
    // An automatic fit may have scaled the columns itself.
    const { preparation } = model;
    const isUnscaled = !(data instanceof Fingerprints) && preparation?.changesValues && asksForMore(flags);
    yield {
      labels,
      idOf: idsOrNumbers(ids),
      data: isUnscaled ? await preparation.table(data, { signal: session.signal }) : data,
    };
  }
  const written = await writeClusters(job, model, { kind: data instanceof Fingerprints ? 'molecules' : 'table', pass });
  if (written !== undefined)
    summarizeClusters(job, Census.of(labels, model.clusterCount), model, classes && { classes, labels });
  if (wantsPictures(flags)) await writePictures(job, model, dataset);
}

/** The flags that ask for more than the labels. */
export const MODEL_OUTPUTS = ['save', 'report', 'plots', 'map', 'substructures'] as const;

export function checkClusterOutputs(flags: Omit<ClusterFlags, 'method'>, inputs: readonly Paths[]): void {
  if (flags.map !== undefined && !wantsPictures(flags as ClusterFlags)) {
    throw usageError('--map needs --report or --plots');
  }
  checkOutputs(
    { '--out': flags.out, '--save': flags.save, '--report': flags.report, '--substructures': flags.substructures },
    inputs,
  );
}

const isStreamed = ({ method, maxLeaves }: ClusterFlags) => methodNamed(method).streams && maxLeaves !== undefined;
const distributedBy = ({ shard, redis }: DistributionFlags) =>
  shard ? '--shard' : redis === undefined ? undefined : '--redis';

function checkDistribution(flags: ClusterFlags & DistributionFlags): void {
  checkDistributionFlags(flags);
  if (!distributedBy(flags)) return;
  const { fromNeighbors, fromBatches } = methodNamed(flags.method);
  if (!isStreamed(flags) && !fromNeighbors && !fromBatches) {
    const onMolecules = methodsThat((each) => each.fromNeighbors ?? each.fromBatches);
    const onTrees = methodsThat((each) => each.streams);
    throw usageError(
      `${distributedBy(flags)} works with ${onMolecules} on molecules, and with ${onTrees} given --max-leaves`,
    );
  }
  if (isStreamed(flags) && flags.tasks !== undefined) throw usageError('--tasks is for molecules');
  if (fromBatches && flags.tasks !== undefined)
    throw usageError(`--tasks does not apply to ${flags.method}, whose tasks have a fixed number of rows`);
  const [early] = Object.keys(pick(flags, MODEL_OUTPUTS));
  if (flags.shard && early) throw usageError(`A shard has no model yet. Give ${flagOf(early)} to "coppice merge"`);
}

/** Finds out what the file holds, and refuses it if the flags need the other kind. */
async function openInput(path: Paths, flags: ClusterFlags & DistributionFlags, session: ClusterJob['session']) {
  const [asker, taken]: [string, readonly InputKind[]] = isStreamed(flags)
    ? ['--max-leaves', ['table']]
    : distributedBy(flags)
      ? [`--method ${flags.method} with ${distributedBy(flags)}`, ['molecules']]
      : [`--method ${flags.method}`, methodNamed(flags.method).inputs];
  const input = await identify(path, flags, session, taken.length === 1 ? taken[0] : undefined);
  if (taken.includes(input.kind)) return input;
  const problem =
    input.kind === 'molecules'
      ? `needs a table of numbers, but ${nameOf(path)} holds molecules. If it has columns of numbers too, name them with --columns`
      : `needs molecules, but ${nameOf(path)} is read as a table. If it has SMILES, name them with --smiles-column`;
  throw usageError(`${asker} ${problem}`);
}

export async function run(paths: string[], flags: ClusterFlags & DistributionFlags, session: ClusterJob['session']) {
  const path = asPaths(paths);
  const job: ClusterJob = { path, flags, settings: methodSettings(methodNamed(flags.method), flags), session };
  checkDistribution(flags);
  checkTriageFlags(flags);
  refuseInShard(flags, TRIAGE_FLAGS);
  await checkSettings(job);
  checkClusterOutputs(flags, [path]);
  const identified = { path, ...(await openInput(path, flags, session)) };
  // A shard's --out is its part, whatever it is called.
  const plan = flags.shard
    ? {}
    : await planTriage(identified, keepingCommas(flags, asksForMore(flags), session), session);
  const [input, reading] = asPlanned(identified, flags, plan);
  Object.assign(job, { plan, flags: reading });

  const readWhole = () => readDataset(input, reading, session, wantsPictures(flags) || wantsChemistry(flags));
  const answer = async (fit: Fitter, grow: TreeGrower) => {
    if (!isStreamed(flags)) return clusterInMemory(job, await readWhole(), fit);
    const stream = await openStream(job, input.source);
    await labelStream(job, stream, await growTree(job, stream, grow), fit);
  };
  const answerInBatches = async (fit: BatchFitter) => {
    if (!needsAllRows(flags)) return clusterInBatches(job, input.source, fit);
    await clusterInMemory(job, await readWhole(), (fps) => fit(batchFitOf(job), fps as Fingerprints, job));
  };
  if (methodNamed(flags.method).fromBatches) {
    if (flags.shard) await asShard().summary(job, input.source);
    else if (flags.redis !== undefined) await onWorkers().clusterInBatches(flags, session, answerInBatches);
    else await answerInBatches(fitBatchesLocally);
  } else if (flags.shard && isStreamed(flags)) await asShard().tree(job, input.source);
  // The merge may be asked for a report, which draws the structures.
  else if (flags.shard) await asShard().neighbors(job, await readDataset(input, flags, session, true));
  else if (flags.redis !== undefined) await onWorkers().cluster(flags, session, answer);
  else await answer(fitLocally, growLocally);
}
