// A method that the reports have never heard of gets its page from the model contract and its declaration alone.
import { expect, it } from 'vitest';
import { declareMethod } from '../../dist/core/method.js';
import { ClusterModel } from '../../dist/core/model.js';

class SignModel extends ClusterModel {
  kind = 'sign';

  constructor(rows) {
    const labels = Int32Array.from(rows, ([x]) => Number(x > 0));
    super({ labels, clusterCount: 2, warnings: ['Only signs count'] }, { zeroIsNegative: true });
  }

  summaryParts() {
    return { method: 'Sign', figures: { widestGap: 7 } };
  }
}

declareMethod({
  name: 'sign',
  summary: 'by the sign of the first column',
  inputs: ['table'],
  options: {},
  fit: async (rows) => new SignModel(rows),
  kinds: { sign: () => undefined },
  views: () => ({
    representatives: [0, 5],
    merges: Float64Array.of(0, 1, 1, 2, 3, 4, 1, 2, 2, 6, 1.5, 3, 5, 7, 1.5, 3, 8, 9, 7, 6),
    selection: {
      features: [0],
      names: ['first'],
      path: [2, 1].map((featureCount, lambda) => ({ lambda, score: 1, featureCount })),
      step: 1,
    },
  }),
});

it('reports on a newly declared method', async () => {
  const { createReport } = await import('coppice/report');
  const rows = [-5, -4, -3, 4, 5, 6].map((x, i) => [x, i % 2]);
  const { html, plots } = await createReport(new SignModel(rows), rows, { ids: [...'abcdef'] });
  expect(html).toContain('Sign clustering of 6 rows');
  expect(html).toContain('Only signs count');
  expect(html).toContain('<th>Zero is negative</th><td>yes</td>');
  expect(html).toContain('<th>Widest gap</th><td>7</td>');
  expect(Array.from(html.matchAll(/<td class="text">(\w)<\/td>/g), ([, id]) => id)).toEqual(['a', 'f']);
  expect(Object.keys(plots)).toEqual(['map', 'sizes', 'dendrogram', 'path']);
});
