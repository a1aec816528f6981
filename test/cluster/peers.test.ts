// Butina and DBSCAN against answers that bench/peers/neighbor-fixtures.mjs recorded.
import { butina, dbscan } from 'coppice';
import { expect, it } from 'vitest';
import answers from '../fixtures/butina-dbscan-peers.json';
import { describeEachSimd } from '../support/machine.js';
import { BUTINA_CASES, DBSCAN_CASES } from './peer-cases.mjs';

describeEachSimd('recorded answers', () => {
  it.each(BUTINA_CASES)("gives RDKit's clusters and centroids: $name", async ({ name, input, options }) => {
    const { labels, centroids, sizes } = await butina(input, options);
    expect({ labels: Array.from(labels), centroids: Array.from(centroids) }).toEqual(answers.butina[name]);
    expect(sizes.filter((size) => size > 2).length).toBeGreaterThan(2);
  });

  it.each(DBSCAN_CASES)("gives scikit-learn's labels and core rows: $name", async ({ name, input, options }) => {
    const { labels, core, clusterCount } = await dbscan(input, options);
    expect({ labels: Array.from(labels), core: Array.from(core) }).toEqual(answers.dbscan[name]);
    // A case proves little unless it has several clusters, noise and border rows.
    expect(clusterCount).toBeGreaterThan(1);
    expect(labels).toContain(-1);
    expect(labels.some((label, row) => label >= 0 && !core[row])).toBe(true);
  });
});
