import { CoppiceError } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import * as library from '../../index.js';
import { Census } from '../../report/census.js';
import {
  type ClusterFlags,
  type ClusterJob,
  summarizeClusters,
  wantsPictures,
  writePictures,
} from '../cluster-output.js';
import { clusterStream } from '../cluster-stream.js';
import { usageError } from '../failure.js';
import { type Dataset, identify, nameOf, readDataset } from '../input.js';
import { methodSettings } from '../method-flags.js';
import { METHODS } from '../methods.js';
import { checkOutputs } from '../output.js';
import { idsOrNumbers, writeLabels } from '../results.js';
import { type Notes, saveModel } from '../saved.js';
import { standardize } from '../scaling.js';

/** Clusters rows that are in memory, or a CF-tree. */
export type Fitter = (data: Dataset['data'] | library.CFTree, job: ClusterJob) => Promise<library.ClusterModel>;

const fitLocally: Fitter = async (data, { flags, settings, session }) => {
  const method = METHODS[flags.method];
  const { maxLeaves, ...others } = settings;
  const options = { ...(method.streams ? others : settings), ...session.run };
  return method.fit(library, data as never, options as never);
};

/** A method checks its options before its data. So a fit of nothing finds a bad value before a long read does. */
async function checkSettings(job: ClusterJob): Promise<void> {
  await fitLocally(undefined as never, job).catch((error: CoppiceError) => {
    if (error.code === 'INVALID_OPTION' || error.code === 'UNKNOWN_OPTION') throw error;
  });
}

async function clusterInMemory(job: ClusterJob, dataset: Dataset, fit: Fitter): Promise<void> {
  const { path, flags, settings, session } = job;
  const { data, ids, classes } = dataset;
  let notes: Notes = { method: flags.method, settings, streamed: false, ids };
  if (data instanceof Fingerprints) {
    if (data.length === 0) throw new CoppiceError('INVALID_INPUT', `${nameOf(path)} has no molecules`);
    notes = { ...notes, bits: data.bits, type: data.type };
  } else notes = { ...notes, columns: data.columns, scaling: flags.standardize ? standardize(data) : undefined };

  const model = await fit(data, job);
  const { labels } = model;
  for (const warning of model.warnings) session.warn(warning);
  if (flags.save !== undefined) await saveModel(model, notes, flags.save, session);
  const written = await writeLabels([{ labels, idOf: idsOrNumbers(ids) }], flags, session);
  if (written !== undefined)
    summarizeClusters(job, Census.of(labels, model.clusterCount), model, classes && { classes, labels });
  if (wantsPictures(flags)) await writePictures(job, model, dataset);
}

export async function run([path]: string[], flags: ClusterFlags, session: ClusterJob['session'], fit = fitLocally) {
  const { only, streams } = METHODS[flags.method];
  const job = { path, flags, settings: methodSettings(flags.method, flags), session };
  if (flags.map !== undefined && !wantsPictures(flags)) throw usageError('--map needs --report or --plots');
  await checkSettings(job);
  checkOutputs({ '--out': flags.out, '--save': flags.save, '--report': flags.report }, [path]);

  const input = await identify(path, flags, session);
  const streamed = streams && flags.maxLeaves !== undefined;
  const needed = streamed ? 'table' : only;
  if (needed && input.kind !== needed) {
    const problem =
      needed === 'table'
        ? `needs a table of numbers, but ${nameOf(path)} holds molecules`
        : `needs molecules, but ${nameOf(path)} is read as a table. If it has SMILES, name them with --smiles-column`;
    throw usageError(`${streamed ? '--max-leaves' : `--method ${flags.method}`} ${problem}`);
  }
  if (streamed) await clusterStream(job, input.source, fit);
  else await clusterInMemory(job, await readDataset(input, flags, session, wantsPictures(flags)), fit);
}
