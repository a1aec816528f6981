// A self-search on worker processes, with a Redis on loopback and a temporary folder.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TanimotoIndex } from 'coppice';
import { searchSelf } from 'coppice/distributed';
import { hasRedis, killAll, NO_REDIS, startRedis, startWorkerProcess } from '../../test/distributed/processes.mjs';
import { overlap } from '../../test/support/data.mjs';
import { duration, inFreshProcess, megabytes, peakBytes, ratio, report, time } from '../support/measure.mjs';
import { everyNth, molecules, perturbedCopies } from '../support/molecules.mjs';
import { PeerMissing } from '../support/peer.mjs';

const THRESHOLD = 0.7;
const once = (work) => time(work, { repeats: 1 });
const library = async (copies) => perturbedCopies(await molecules('chembl.morgan2-2048'), copies);
const rough = (value) => Number(value.toPrecision(2)).toLocaleString('en-US');
const sum = (values) => values.reduce((total, value) => total + value, 0);

async function withRedis(use) {
  if (!hasRedis) throw new PeerMissing(`it ${NO_REDIS}`);
  const folder = mkdtempSync(join(tmpdir(), 'coppice-bench-'));
  try {
    const place = { redis: (await startRedis(folder)).url, folder: join(folder, 'jobs') };
    await use(place, () => startWorkerProcess(['--redis', place.redis, '--folder', place.folder]));
  } finally {
    await killAll();
    rmSync(folder, { recursive: true });
  }
}

/** The bytes of the one job's files whose names start so. */
function bytesIn(folder, prefix) {
  const job = join(folder, readdirSync(folder)[0]);
  return sum(readdirSync(job).map((name) => (name.startsWith(prefix) ? statSync(join(job, name)).size : 0)));
}

/** The share of all pairs that the Baldi bound leaves, from a sample. */
function bandShare(fps) {
  const sample = everyNth(fps, 3000);
  const counts = Array.from({ length: sample.length }, (_, row) => overlap(sample.at(row), sample.at(row)).a);
  const within = (a) => counts.filter((b) => Math.min(a, b) >= THRESHOLD * Math.max(a, b)).length;
  return sum(counts.map(within)) / counts.length ** 2;
}

// At these sizes there are 32,768 tasks. Each pair of stripes in the band is read once, and each cut between two tasks
// reads a stripe of targets again.
function estimate(fps, coreSeconds, stripeBytes) {
  for (const rows of [1e8, 1e9]) {
    const stripes = Math.min(256, Math.ceil(rows / 2 ** 19));
    const pairsOfStripes = (bandShare(fps) * stripes * (stripes + 1)) / 2;
    const [scale, written] = [rows / fps.length, (stripeBytes * rows) / fps.length];
    report(
      `estimate for ${rows.toLocaleString('en-US')} rows`,
      `${rough((coreSeconds * scale ** 2) / 3600)} core-hours`,
      `${rough(written / 1e9)} GB of stripes`,
      `${rough(((2 * pairsOfStripes + 32_768) * written) / stripes / 1e12)} TB read at most`,
      `${Math.round(pairsOfStripes)} pairs of stripes`,
    );
  }
}

// Every time runs from fingerprints in memory to the table of hits, so it holds the indexing, and the workers' files.
async function selfSearch(copies) {
  const fps = await library(copies);
  const options = { threshold: THRESHOLD, threads: 2 };
  await withRedis(async (place, addWorker) => {
    const plain = await once(async () => {
      const index = await TanimotoIndex.build(fps, { threads: 2 });
      return index.searchSelf(options).finally(() => index.dispose());
    });
    report(
      `${fps.length} rows, two threads, no workers`,
      duration(plain.seconds),
      `${plain.result.indices.length} hits`,
    );

    const first = await addWorker();
    const one = await once(() => searchSelf(fps, { ...options, ...place, keep: true }));
    assert.deepEqual(one.result, plain.result);
    const tasks = first.tasks().map(({ seconds }) => seconds);
    const [stripes, results] = ['targets', 'result'].map((prefix) => bytesIn(place.folder, prefix));
    rmSync(place.folder, { recursive: true });
    report(
      'one worker of one thread',
      duration(one.seconds),
      `${tasks.length} tasks of ${duration(Math.min(...tasks))} to ${duration(Math.max(...tasks))}, ${duration(sum(tasks))} in all`,
      `stripes ${megabytes(stripes)}, results ${megabytes(results)}`,
    );

    const second = await addWorker();
    const two = await once(() => searchSelf(fps, { ...options, ...place }));
    assert.deepEqual(two.result, plain.result);
    report(
      'two workers of one thread',
      duration(two.seconds),
      `${ratio(one.seconds, two.seconds)} as fast as one`,
      `${ratio(two.seconds, plain.seconds)} the time of two threads`,
      `tasks ${duration(sum([...first.tasks().slice(tasks.length), ...second.tasks()].map(({ seconds }) => seconds)))} in all`,
    );
    estimate(fps, sum(tasks), stripes);
  });
}

export async function coordinate({ copies, ...options }) {
  const fps = await library(copies);
  const before = peakBytes();
  const { indices } = await searchSelf(fps, options);
  return { rows: fps.length, hits: indices.length, before };
}

const memory = () =>
  withRedis(async (place, addWorker) => {
    await Promise.all([addWorker(), addWorker()]);
    const runs = [
      { copies: 1 },
      { copies: 2 },
      { copies: 4 },
      { copies: 1, threshold: 0.3 },
      { copies: 1, tasks: 400 },
    ];
    for (const run of runs) {
      const options = { threshold: THRESHOLD, ...run };
      const { result, peakBytes: peak } = inFreshProcess(import.meta.url, 'coordinate', { ...options, ...place });
      report(
        `${result.rows} rows at ${options.threshold}${run.tasks ? ` in ${run.tasks} tasks` : ''}`,
        `${result.hits} hits`,
        `peak ${megabytes(peak)}`,
        `${megabytes(result.before)} before the call`,
      );
    }
  });

export default {
  // Three copies make about a tenth of the work of ten.
  tenth: () => selfSearch(3),
  self: () => selfSearch(10),
  memory,
};
