// Every kind of long call, for the suites that abuse them: the estimators, and the calls that are no clustering.
import * as coppice from 'coppice';
import { blobs, fingerprintFamilies } from './data.mjs';
import { estimators } from './estimators.mjs';

const vectors = (rows) => blobs({ rows, cols: 12, clusters: 5 });
const fingerprints = (rows) => fingerprintFamilies({ rows, bits: 256 });

/** Uses an index, and disposes of it whatever happens. */
async function using(pending, use) {
  const index = await pending;
  try {
    return await use(index);
  } finally {
    index.dispose();
  }
}

const others = [
  {
    name: 'tanimoto-search',
    input: fingerprints,
    fit: (fps, { maxMemory, ...run }) =>
      using(coppice.TanimotoIndex.build(fps, run), (index) => index.searchSelf({ k: 3, maxMemory, ...run })),
    slowRows: 100_000,
  },
  {
    name: 'cover-tree-search',
    input: vectors,
    fit: (X, { maxMemory, ...run }) =>
      using(coppice.CoverTree.build(X, run), (tree) => tree.searchMany(X, { k: 3, maxMemory, ...run })),
    slowRows: 60_000,
  },
  {
    name: 'cover-tree-changes',
    input: vectors,
    fit: (X, { maxMemory, ...run }) =>
      using(coppice.CoverTree.build([], { dimensions: X.cols, ...run }), async (tree) => {
        await tree.add(X, run);
        await tree.remove(
          new Uint32Array(X.rows >> 1).map((_, i) => 2 * i),
          run,
        );
        return tree.searchSelf({ k: 3, maxMemory, ...run });
      }),
    slowRows: 30_000,
  },
  // These two find most pairs, so that their hits outgrow the input.
  {
    name: 'tanimoto-range-search',
    input: fingerprints,
    fit: (fps, { maxMemory, ...run }) =>
      using(coppice.TanimotoIndex.build(fps, run), (index) => index.searchSelf({ threshold: 0, maxMemory, ...run })),
    slowRows: 6000,
  },
  {
    name: 'cover-tree-range-search',
    input: vectors,
    fit: (X, { maxMemory, ...run }) =>
      using(coppice.CoverTree.build(X, run), (tree) => tree.searchMany(X, { radius: 1000, maxMemory, ...run })),
    slowRows: 6000,
  },
  {
    name: 'cf-tree-add',
    input: vectors,
    fit: async (X, { maxMemory, ...run }) =>
      using(new coppice.CFTree({ dimensions: X.cols, maxMemory }), (tree) =>
        tree.add(X, run).then(() => tree.leaves()),
      ),
    slowRows: 1_000_000,
  },
  {
    name: 'silhouette',
    input: vectors,
    fit: (X, options) =>
      coppice.silhouette(
        X,
        Int32Array.from({ length: X.rows }, (_, i) => i % 3),
        options,
      ),
    slowRows: 30_000,
  },
];

export const workloads = [...estimators, ...others];
