// BitBIRCH on real molecules at a threshold of 0.3, on one thread.
import assert from 'node:assert/strict';
import { createReadStream, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bitbirch, Fingerprints } from 'coppice';
import { readFingerprintBatches, readFingerprints } from 'coppice/io';
import { publicPath } from '../../test/support/public-data.mjs';
import { compare, duration, inFreshProcess, megabytes, ratio, report, time } from '../support/measure.mjs';
import { everyNth, molecules, perturbedCopies } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

const options = { threshold: 0.3, threads: 1 };
const quietly = { onWarning: () => {} };
const number = (value) => value.toLocaleString('en-US');
const smilesFiles = () =>
  readdirSync(publicPath('structures'))
    .filter((name) => name.endsWith('.smi.gz'))
    .map((name) => publicPath('structures', name));

/** The least iSIM of any cluster, and the mean over the rows that are not alone, from the rows themselves. */
function tightness(fps, labels) {
  const order = Uint32Array.from(labels.keys()).sort((a, b) => labels[a] - labels[b]);
  const counts = new Uint32Array(fps.bits);
  let [least, sum, rows] = [1, 0, 0];
  for (let first = 0, end = 0; first < order.length; first = end) {
    while (end < order.length && labels[order[end]] === labels[order[first]]) end++;
    const size = end - first;
    if (size === 1) continue;
    let [pairs, total] = [0, 0];
    counts.fill(0);
    for (const row of order.subarray(first, end)) {
      const bytes = fps.at(row);
      for (let at = 0; at < bytes.length; at++) {
        for (let rest = bytes[at]; rest; rest &= rest - 1, total++)
          pairs += counts[8 * at + 31 - Math.clz32(rest & -rest)]++;
      }
    }
    const isim = pairs / ((size - 1) * total - pairs);
    [least, sum, rows] = [Math.min(least, isim), sum + size * isim, rows + size];
  }
  return { least, mean: (sum / rows).toFixed(3) };
}

/** As the peer's process does, it holds all the fingerprints. */
export async function fitFile({ path, bits }) {
  await bitbirch(Fingerprints.from(readFileSync(path), { bits }), options);
}

export async function streamFile({ path, bits }) {
  const batches = createReadStream(path, { highWaterMark: 1024 * Math.ceil(bits / 8) });
  await bitbirch(
    batches.map((bytes) => Fingerprints.from(bytes, { bits })),
    options,
  );
}

export async function streamSmiles() {
  const { seconds, result } = await time(
    () => bitbirch(readFingerprintBatches(smilesFiles(), quietly), { threshold: 0.3 }),
    { repeats: 1 },
  );
  return { seconds, rows: result.labels.length };
}

function peakOf(fps, fit) {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-bench-'));
  try {
    const path = join(folder, 'fingerprints');
    writeFileSync(path, fps.data);
    return inFreshProcess(import.meta.url, fit, { path, bits: fps.bits }, { NODE_EXTRA_CA_CERTS: undefined }).peakBytes;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function race(name, fps) {
  const { seconds, result } = await time(() => bitbirch(fps, options));
  const theirs = peer('bitbirch', 'bblean', { data: fps.data, bits: fps.bits, threshold: 0.3 }, { threads: 1 });
  const [own, other] = [tightness(fps, result.labels), tightness(fps, theirs.labels)];
  assert.ok(own.least >= options.threshold);
  compare(
    `${name}, ${number(fps.length)}`,
    seconds,
    'bblean',
    theirs.seconds,
    `${megabytes(peakOf(fps, 'fitFile'))}, or ${megabytes(peakOf(fps, 'streamFile'))} streamed, against ${megabytes(theirs.peakBytes)}`,
    `${number(result.clusterCount)} clusters against ${number(new Set(theirs.labels).size)}`,
    `mean iSIM ${own.mean} against ${other.mean}`,
  );
  return seconds;
}

async function growth(name, few, secondsOfMany) {
  const { seconds } = await time(() => bitbirch(few, options));
  report(name, duration(seconds), duration(secondsOfMany), ratio(secondsOfMany, seconds));
}

export default {
  async chembl() {
    await race('chembl', await molecules('chembl.morgan2-2048'));
  },

  async million() {
    const fps = await readFingerprints(smilesFiles(), quietly);
    await growth(
      'every tenth of them, and all',
      everyNth(fps, Math.round(fps.length / 10)),
      await race('structures', fps),
    );
  },

  async growth() {
    const fps = await molecules('chembl.morgan2-2048');
    const copies = perturbedCopies(fps, 10);
    const { seconds, result } = await time(() => bitbirch(copies, options));
    await growth(`chembl, and it with nine perturbed copies (${number(result.clusterCount)} clusters)`, fps, seconds);
  },

  async steps() {
    const fps = await molecules('chembl.morgan2-2048');
    const model = await bitbirch(fps, options);
    const steps = {
      'refine, 10 largest': () => model.refine(fps, { threads: 1 }),
      'maxClusters 100': () => model.extend([], { maxClusters: 100, threads: 1 }),
      'maxClusters 10,000': () => model.extend([], { maxClusters: 10_000, threads: 1 }),
    };
    for (const [name, step] of Object.entries(steps)) {
      const { seconds, result } = await time(step, { repeats: 1 });
      report(
        name,
        duration(seconds),
        `${number(result.clusterCount)} clusters`,
        `mean iSIM ${tightness(fps, result.labels).mean}`,
      );
    }
    const queries = everyNth(fps, 10_000);
    report('predict 10,000', duration((await time(() => model.predict(queries, { threads: 1 }))).seconds));
  },

  async smiles() {
    const { result, peakBytes } = inFreshProcess(import.meta.url, 'streamSmiles');
    report(`${number(result.rows)} SMILES to clusters, on all cores`, duration(result.seconds), megabytes(peakBytes));
  },
};
