import { butina, Fingerprints } from 'coppice';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { plainSearch, rowsOf } from '../support/plain-search.js';

function plainButina(neighbours, reorder) {
  const labels = neighbours.map(() => -1);
  const centroids = [];
  const rank = (row) => neighbours[row].filter((other) => !reorder || labels[other] < 0).length;
  for (;;) {
    const free = [...labels.keys()].filter((row) => labels[row] < 0);
    if (free.length === 0) return { labels, centroids };
    const ranks = free.map(rank);
    const centroid = free[ranks.lastIndexOf(Math.max(...ranks))];
    for (const row of [centroid, ...neighbours[centroid]]) if (labels[row] < 0) labels[row] = centroids.length;
    centroids.push(centroid);
  }
}

const fps = fingerprintFamilies({ rows: 1200, bits: 128, density: 0.15, families: 20 });
fps.at(5).fill(0);
fps.at(9).fill(0);
const rows = rowsOf(fps);
const cases = [0, 0.5, 0.7, 1].flatMap((threshold) => {
  const neighbours = rows.map((row, i) => plainSearch(rows, row, { threshold }, i).map(([other]) => other));
  return [false, true].map((reorder) => ({ threshold, reorder, wanted: plainButina(neighbours, reorder) }));
});

describeEachSimd('butina against the definition', () => {
  it.each(cases)('at $threshold, reorder $reorder', async ({ threshold, reorder, wanted }) => {
    for (const threads of THREAD_COUNTS) {
      // With no room for lists, neighbours are searched for again.
      for (const maxMemory of [undefined, 1]) {
        const { labels, centroids } = await butina(fps, { threshold, reorder, threads, maxMemory });
        expect({ labels: Array.from(labels), centroids: Array.from(centroids) }).toEqual(wanted);
      }
    }
  });
});

describe('butina', () => {
  it('gives each row its similarity to its centroid, and says so', async () => {
    const model = await butina(fps, { threshold: 0.5 });
    const scores = rows.map((row, i) => plainSearch([rows[model.centroids[model.labels[i]]]], row, {})[0][1]);
    expect(Array.from(model.similarities)).toEqual(scores);
    const [centroid, stranger] = model.centroids;
    const member = model.labels.findIndex((label, row) => label === 0 && row !== centroid);
    expect(model.explain(member)).toMatchObject({ cluster: 0, centroid, similarity: scores[member] });
    expect(model.explain(member, centroid).together).toBe(true);
    expect(String(model.explain(stranger, member))).toContain(
      `row ${stranger} is less than 0.5 similar to its centroid, row ${centroid}`,
    );
  });

  it('predicts noise for a fingerprint near no centroid', async () => {
    const model = await butina(fps, { threshold: 0.7 });
    expect(model.predictOne(new Uint8Array(16).fill(255))).toBe(-1);
  });

  it('clusters identical fingerprints, whose pairs are too many to keep', async () => {
    const model = await butina(Fingerprints.from(new Uint8Array(8 * 8000).fill(7), { bits: 64 }), { threshold: 0.9 });
    expect(model.centroids).toEqual(Uint32Array.of(7999));
    expect(model.explain(0).neighbours).toBe(7999);
  });

  it('refuses an empty set', async () => {
    await expect(butina(fps.slice(0, 0), { threshold: 0.5 })).rejects.toThrow(/no rows/);
  });
});
