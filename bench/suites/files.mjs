// Reading files: FPS and JSON Lines against plain Node loops, CSV against pandas, SMILES against RDKit in Python.
import assert from 'node:assert/strict';
import { appendFileSync, createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { gunzipSync } from 'node:zlib';
import { fingerprintSmiles, readFingerprints, readTable, readTableBatches } from 'coppice/io';
import { random } from '../../test/support/data.mjs';
import { publicPath } from '../../test/support/public-data.mjs';
import { compare, duration, inFreshProcess, loopDelay, megabytes, ratio, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

const [ROWS, COLS, DISTINCT_ROWS] = [1_000_000, 20, 20_000];
const CHEMBL_FPS = publicPath('molecules', 'chembl.morgan2-2048.fps.gz');
const SPELLINGS = { '6 decimals': (x) => x.toFixed(6), '17 digits': String };

const inFolder = (work) => async () => {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-files-'));
  try {
    await work((name) => join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
};

/** So that the system is not still writing a file while it is timed. */
function flush(path) {
  if (path !== CHEMBL_FPS) appendFileSync(path, '', { flush: true });
}

/** Writes the large table, as repeats of a block of normal deviates. */
function writeCsv(path, spell, { named = false } = {}) {
  const rng = random(1);
  const line = (cell, id) => `${named ? `${id},` : ''}${Array.from({ length: COLS }, cell).join()}\n`;
  writeFileSync(
    path,
    line((_, j) => `f${j}`, 'id'),
  );
  const block = Array.from({ length: DISTINCT_ROWS }, (_, i) => line(() => spell(10 * rng.normal()), `row${i}`));
  const bytes = Buffer.from(block.join(''));
  for (let i = 0; i < ROWS; i += DISTINCT_ROWS) appendFileSync(path, bytes);
  flush(path);
  return path;
}

function writeSmiles(path, count) {
  const lines = String(gunzipSync(readFileSync(publicPath('molecules', 'chembl.smi.gz')))).split('\n', count);
  writeFileSync(path, lines.join('\n'));
  return path;
}

async function plainLoop(path) {
  const [rows, ids] = [[], []];
  for await (const line of createInterface({ input: createReadStream(path), crlfDelay: Infinity })) {
    if (line.startsWith('#')) continue;
    const [hex, id] = line.split('\t');
    rows.push(Buffer.from(hex, 'hex'));
    ids.push(id);
  }
  return { rows, ids };
}

/** Writes embeddings as a model gives them: float32, printed as JavaScript and Python print a number. */
function writeJsonLines(path, rows, cols) {
  const rng = random(2);
  const vectors = Array.from({ length: 1000 }, () =>
    JSON.stringify(Array.from({ length: cols }, () => Math.fround(rng.normal() / 20))),
  );
  for (let i = 0; i < rows; i += vectors.length)
    appendFileSync(path, vectors.map((vector, k) => `{"id":"doc${i + k}","embedding":${vector}}\n`).join(''));
  flush(path);
  return path;
}

/** The loop that a careful user writes, which knows the shape beforehand. */
async function parseLines(path, rows, cols) {
  const [data, ids] = [new Float64Array(rows * cols), []];
  for await (const line of createInterface({ input: createReadStream(path), crlfDelay: Infinity })) {
    const { id, embedding } = JSON.parse(line);
    data.set(embedding, ids.length * cols);
    ids.push(id);
  }
  return { data, ids };
}

const READERS = {
  table: readTable,
  fingerprints: readFingerprints,
  plainLoop,
  async batches(path) {
    for await (const _ of readTableBatches(path));
  },
};

export async function timeRead({ reader, path, repeats }) {
  return (await time(async () => void (await READERS[reader](path)), { repeats })).seconds;
}

export const delayOf = ({ reader, path }) => loopDelay(() => READERS[reader](path));

/** The best time of a read, and the delay of the event loop during the first. */
export async function timeAndDelay({ reader, path, rows }) {
  let seconds = Infinity;
  const read = async () => {
    const timed = await time(() => READERS[reader](path), { repeats: 1 });
    assert.equal(timed.result.rows ?? timed.result.length, rows);
    seconds = Math.min(seconds, timed.seconds);
  };
  const delay = await loopDelay(read);
  if (seconds < 1) await read();
  return { seconds, ...delay };
}

export default {
  fps: inFolder(async (at) => {
    const path = at('chembl.fps');
    writeFileSync(path, gunzipSync(readFileSync(CHEMBL_FPS)));
    flush(path);
    const [fps, plain] = [await readFingerprints(path), await plainLoop(path)];
    assert(Buffer.concat(plain.rows).equals(fps.data));
    assert.deepEqual(fps.ids, plain.ids);
    const seconds = (reader, repeats) => inFreshProcess(import.meta.url, 'timeRead', { reader, path, repeats }).result;
    const cold = (reader) => Array.from({ length: 5 }, () => seconds(reader, 1)).sort((a, b) => a - b)[2];
    const baseline = 'readline and Buffer.from';
    compare('chembl FPS, gunzipped, best of 5', seconds('fingerprints', 5), baseline, seconds('plainLoop', 5));
    compare('the same, first read of a process, median of 5', cold('fingerprints'), baseline, cold('plainLoop'));
    report('chembl FPS, gzipped', duration((await time(() => readFingerprints(CHEMBL_FPS), { repeats: 3 })).seconds));
  }),

  csv: inFolder(async (at) => {
    for (const [name, spell] of Object.entries(SPELLINGS)) {
      const path = writeCsv(at('table.csv'), spell);
      const peak = (reader) => inFreshProcess(import.meta.url, 'timeRead', { reader, path, repeats: 1 }).peakBytes;
      const timed = (threads) => time(() => readTable(path, { threads }), { repeats: 4, budget: 3 });
      const onOne = (await timed(1)).seconds;
      const { seconds, result: table } = await timed(2);
      const [theirs, onTwo] = [1, 2].map((threads) => peer('files', 'read_csv', { path, threads }, { threads }));
      assert.equal(theirs.sample.length, table.data.length / 1000);
      // pandas' default parser is not correctly rounded.
      for (const [k, value] of theirs.sample.entries()) {
        assert(Math.abs(value - table.data[Math.floor(k / COLS) * 1000 * COLS + (k % COLS)]) < 1e-12);
      }
      const whole = peak('table');
      const memory = `process peak ${megabytes(whole)}, ${ratio(whole, table.data.byteLength)} the matrix`;
      compare(
        `1,000,000 × 20 CSV, ${name}, 1 thread`,
        onOne,
        'pandas',
        theirs.seconds,
        memory,
        `in batches ${megabytes(peak('batches'))}`,
      );
      compare('the same, 2 threads', seconds, 'pandas on 2 threads', onTwo.seconds);
    }
  }),

  jsonl: inFolder(async (at) => {
    const [rows, cols] = [100_000, 384];
    const path = writeJsonLines(at('embeddings.jsonl'), rows, cols);
    const { peakBytes } = inFreshProcess(import.meta.url, 'timeRead', { reader: 'table', path, repeats: 1 });
    const theirs = await time(() => parseLines(path, rows, cols), { repeats: 1 });
    for (const threads of [1, 2]) {
      const { seconds, result } = await time(() => readTable(path, { threads }), { repeats: 2, budget: 3 });
      assert(Buffer.from(result.data.buffer, 0, result.data.byteLength).equals(Buffer.from(theirs.result.data.buffer)));
      assert.deepEqual(result.ids, theirs.result.ids);
      compare(`100,000 × 384 JSON Lines, threads: ${threads}`, seconds, 'readline and JSON.parse', theirs.seconds);
    }
    report('process peak', megabytes(peakBytes), `${ratio(peakBytes, 8 * rows * cols)} the matrix`);
  }),

  scaling: inFolder(async (at) => {
    const sizes = [10_000, 100_000];
    const [small, large] = sizes.map(
      (rows) => peer('files', 'write_formats', { folder: at(String(rows)), rows }, { threads: 2 }).files,
    );
    for (const [k, [name, reader, path]] of small.entries()) {
      const [few, many] = [path, large[k][2]].map(
        (each, i) => inFreshProcess(import.meta.url, 'timeAndDelay', { reader, path: each, rows: sizes[i] }).result,
      );
      const delay = `event-loop delay: 99th percentile ${duration(many.p99)}, worst ${duration(many.worst)}`;
      report(
        name,
        `10,000 rows ${duration(few.seconds)}`,
        `100,000 rows ${duration(many.seconds)}`,
        ratio(many.seconds, few.seconds),
        delay,
      );
    }
  }),

  smiles: inFolder(async (at) => {
    const path = writeSmiles(at('chembl.smi'), 5000);
    const start = performance.now();
    await fingerprintSmiles('CCO');
    report('first SMILES of a process', duration((performance.now() - start) / 1000));
    await readFingerprints(writeSmiles(at('warm.smi'), 3000), { threads: 2 });
    // The two take turns, so that a drift of the machine falls on both alike.
    const best = [];
    for (const threads of [1, 2, 1, 2, 1, 2]) {
      const before = process.cpuUsage();
      const timed = await time(() => readFingerprints(path, { threads }), { repeats: 1 });
      const { user, system } = process.cpuUsage(before);
      timed.busy = (user + system) / 1e6 / timed.seconds;
      if (!best[threads] || timed.seconds < best[threads].seconds) best[threads] = timed;
    }
    const [, one, two] = best;
    const theirs = peer('files', 'morgan', { path }, { threads: 1 });
    for (const { result } of [one, two]) assert.equal(Buffer.compare(result.data, theirs.data), 0);
    compare('5,000 SMILES to Morgan-2048, 1 thread, best of 3', one.seconds, 'RDKit in Python', theirs.seconds);
    compare('the same, 2 threads', two.seconds, '1 thread', one.seconds, `${two.busy.toFixed(2)} cores busy`);
  }),

  delay: inFolder(async (at) => {
    const whole = gunzipSync(readFileSync(CHEMBL_FPS));
    const records = whole.subarray(whole.indexOf('\n', whole.lastIndexOf('#', 500)) + 1);
    for (let i = 0; i < 6; i++) appendFileSync(at('large.fps'), i === 0 ? whole : records);
    const header = Buffer.from(
      `\x93NUMPY\x01\0\x76\0${`{'descr': '<f8', 'fortran_order': False, 'shape': (${ROWS}, ${COLS})}`.padEnd(117)}\n`,
      'latin1',
    );
    writeFileSync(at('table.npy'), Buffer.concat([header, Buffer.alloc(ROWS * COLS * 8)]));
    const cases = {
      '1,000,000 × 20 CSV': ['table', writeCsv(at('plain.csv'), SPELLINGS['6 decimals'])],
      'the same, with ids': ['table', writeCsv(at('named.csv'), SPELLINGS['6 decimals'], { named: true })],
      'the same, .npy': ['table', at('table.npy')],
      'FPS, chembl six times': ['fingerprints', at('large.fps')],
      'FPS, chembl gzipped': ['fingerprints', CHEMBL_FPS],
      '20,000 SMILES': ['fingerprints', writeSmiles(at('chembl.smi'), 20_000)],
    };
    for (const [name, [reader, path]] of Object.entries(cases)) {
      flush(path);
      const { p99, worst } = inFreshProcess(import.meta.url, 'delayOf', { reader, path }).result;
      report(`event-loop delay, ${name}`, `99th percentile ${duration(p99)}`, `worst ${duration(worst)}`);
    }
  }),
};
