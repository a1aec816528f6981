// Libraries and answers that are larger than memory. Each command runs in a fresh process, in a temporary folder.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { createReadStream, mkdirSync, readFileSync, statSync } from 'node:fs';
import { Fingerprints, load } from 'coppice';
import { readFingerprintBatches, writeFingerprints } from 'coppice/io';
import { main } from '../../dist/cli/main.js';
import { hasRedis, killAll, NO_REDIS, startRedis, startWorkerProcess } from '../../test/distributed/processes.mjs';
import { random } from '../../test/support/data.mjs';
import { publicPath } from '../../test/support/public-data.mjs';
import { inFolder } from '../support/folder.mjs';
import { duration, inFreshProcess, megabytes, report, time } from '../support/measure.mjs';
import { everyNth, molecules } from '../support/molecules.mjs';

const THRESHOLD = 0.4;
const once = (work) => time(work, { repeats: 1 });
const counted = (count) => count.toLocaleString('en-US');

export async function runCommand(words) {
  const { seconds } = await once(() => main([...words, '--quiet']));
  assert(!process.exitCode);
  const { user, system } = process.cpuUsage();
  return { seconds, cpuSeconds: (user + system) / 1e6 };
}

function command(name, ...words) {
  const { result, peakBytes } = inFreshProcess(import.meta.url, 'runCommand', words);
  report(name, duration(result.seconds), `CPU ${duration(result.cpuSeconds)}`, `peak ${megabytes(peakBytes)}`);
}

export async function openAndSearch({ file, queries }) {
  const opening = await once(() => load(file));
  const index = opening.result;
  const found = [];
  for (const hex of queries) {
    const { seconds, result } = await once(() => index.search(Buffer.from(hex, 'hex'), { threshold: THRESHOLD }));
    found.push({ seconds, hits: Array.from(result.indices, (row, i) => [index.idAt(row), result.scores[i]]) });
  }
  const own = process.platform === 'linux' && /RssAnon:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
  return { seconds: opening.seconds, found, ownBytes: own && 1024 * own };
}

export async function countRows(files) {
  let rows = 0;
  for await (const batch of readFingerprintBatches(files)) rows += batch.length;
  return rows;
}

function popcount(word) {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Adds a query's hits among `fps` to `hits`, from the definition. */
function scan({ data, length, ids }, query, hits) {
  const [rows, own] = [data, Uint8Array.from(query)].map((bytes) => new Int32Array(bytes.buffer));
  const size = own.reduce((sum, word) => sum + popcount(word), 0);
  for (let row = 0, at = 0; row < length; row++, at += own.length) {
    let [common, other] = [0, 0];
    for (let w = 0; w < own.length; w++) if (own[w] !== 0) common += popcount(own[w] & rows[at + w]);
    if (common / size < THRESHOLD) continue;
    for (let w = 0; w < own.length; w++) other += popcount(rows[at + w]);
    const score = common / (size + other - common);
    if (score >= THRESHOLD) hits.push([ids[row], score]);
  }
}

/** A copy in which each row has had a run of 200 bits cleared, a tenth of them, and five bits set. */
function perturbed({ data: original, length, bits }, rng, firstRow) {
  const [data, rowBytes] = [Uint8Array.from(original), bits / 8];
  for (let start = 0; start < data.length; start += rowBytes) {
    const cleared = start + rng.below(rowBytes - 24);
    for (let i = 0; i < 25; i++) data[cleared + i] = 0;
    for (let i = 0; i < 5; i++) data[start + rng.below(rowBytes)] |= 1 << rng.below(8);
  }
  return Fingerprints.from(data, { bits, ids: Array.from({ length }, (_, row) => `MOL${firstRow + row}`) });
}

const indexing = (copies) =>
  inFolder(async (path) => {
    const [fps, rng] = [await molecules('chembl.morgan2-2048'), random(1)];
    const queries = [1, 2, 3].map((i) => everyNth(fps, 4).at(i));
    const expected = queries.map(() => []);
    const files = Array.from({ length: copies }, (_, copy) => path(`${copy}.fps`));
    for (const [copy, file] of files.entries()) {
      const batch = perturbed(fps, rng, copy * fps.length);
      await writeFingerprints(file, batch);
      for (const [i, query] of queries.entries()) scan(batch, query, expected[i]);
    }

    const file = path('library.coppice');
    command(`index ${counted(copies * fps.length)} rows of ${copies} files`, 'index', ...files, '--out', file);
    const asked = { file, queries: queries.map((query) => Buffer.from(query).toString('hex')) };
    const { seconds, found, ownBytes } = inFreshProcess(import.meta.url, 'openAndSearch', asked).result;
    for (const [i, { hits }] of found.entries())
      assert.deepEqual(
        hits,
        expected[i].sort((a, b) => b[1] - a[1]),
      );
    report(
      `open its ${megabytes(statSync(file).size)}`,
      duration(seconds),
      ownBytes ? `own ${megabytes(ownBytes)}` : '',
    );
    for (const { seconds, hits } of found)
      report(`a query at ${THRESHOLD}`, duration(seconds), `the ${counted(hits.length)} hits of a plain scan`);

    if (copies > 20) return;
    command('index with --max-memory 200M', 'index', ...files, '--max-memory', '200M', '--out', file);
    for (const some of [files.slice(0, copies / 4), files]) {
      const { result, peakBytes } = inFreshProcess(import.meta.url, 'countRows', some);
      report(`readFingerprintBatches of ${counted(result)} rows`, `peak ${megabytes(peakBytes)}`);
    }
  });

async function digest(file) {
  const hash = createHash('sha256');
  let lines = 0;
  for await (const chunk of createReadStream(file)) {
    hash.update(chunk);
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  }
  return { hits: lines - 1, hash: hash.digest('hex') };
}

const hits = inFolder(async (path) => {
  const [index, out] = [path('library.coppice'), path('hits.csv')];
  await runCommand(['index', publicPath('molecules', 'chembl.morgan2-2048.fps.gz'), '--out', index]);
  const search = ['search', index, '--self', '--threshold', '0.3'];
  command('one machine', ...search, '--out', out);
  const expected = await digest(out);
  report('hits', counted(expected.hits));

  const parts = [1, 2].map((shard) => path(`${shard}.part`));
  for (const [i, part] of parts.entries())
    command(`shard ${i + 1}/2`, ...search, '--shard', `${i + 1}/2`, '--out', part);
  command('merge', 'merge', ...parts, '--out', out);
  assert.deepEqual(await digest(out), expected);

  if (!hasRedis) return report('coordinator', `skipped: it ${NO_REDIS}`);
  try {
    mkdirSync(path('redis'));
    const place = ['--redis', (await startRedis(path('redis'))).url, '--folder', path('jobs')];
    await Promise.all([startWorkerProcess(place), startWorkerProcess(place)]);
    command('coordinator', ...search, ...place, '--out', out);
    assert.deepEqual(await digest(out), expected);
  } finally {
    await killAll();
  }
});

export default { tenth: indexing(12), index: indexing(120), hits };
