// Compiled, never run: what the public types must accept, and what they must refuse.
import {
  butina,
  type CFTree,
  type ClusterModel,
  type CoverTree,
  classix,
  dbscan,
  explainableTree,
  type Fingerprints,
  gaussianMixture,
  gemini,
  hierarchical,
  kauri,
  kmeans,
  type Matrix,
  separated,
} from 'coppice';
import 'coppice/distributed';
import 'coppice/io';
import 'coppice/report';

declare const [X, fps, cfTree, coverTree]: [Matrix, Fingerprints, CFTree, CoverTree];

export async function everyModelKeepsTheContract() {
  const models: ClusterModel[] = [
    await butina(fps, { threshold: 0.6 }),
    await classix(X),
    await dbscan(X, { eps: 1 }),
    await explainableTree(X, { k: 2, algorithm: 'imm' }),
    await gaussianMixture(X, { k: 2 }),
    await gemini(X, { k: 2 }),
    (await hierarchical(X)).cut({ k: 2 }),
    await kauri(X, { k: 2 }),
    await kmeans(X, { k: 2 }),
    await separated(X, { k: 2, minSize: 2 }),
  ];
  for (const model of models) {
    model.summary().figures satisfies Record<string, number>;
    model.settings satisfies Record<string, unknown>;
    model.explain().noise satisfies number;
    model.explain(0).cluster satisfies number;
    model.explain(0, 1).together satisfies boolean;
    (await model.predict?.(X)) satisfies Int32Array | undefined;
    // @ts-expect-error Not every method predicts.
    model.predictOne([0]);
  }
}

export async function eachModelKeepsItsOwnTypes() {
  const model = await kmeans(X, { k: 2 });
  model.settings.k satisfies number;
  model.explain(0).distance satisfies number;
  model.explain(0, 1).centerDistance satisfies number;
  model.predictOne([0]) satisfies number;
  (await classix(X)).explain().groups satisfies number;
  await (await gemini(X, { k: 2 })).predictProba(X, { maxMemory: 1e6 });
  // @ts-expect-error Settings are read-only.
  model.settings.k = 3;
  // @ts-expect-error k-means takes no fingerprints.
  await model.predict(fps);
}

export async function oldNamesStay() {
  (await kauri(X, { maxClusters: 2 })).explain(0, 1).sameCluster satisfies boolean;
  (await explainableTree(X, { k: 2, method: 'imm' })).method satisfies string | undefined;
}

export async function nothingInternalShows() {
  await kmeans(cfTree, { k: 2 });
  const model = await kmeans(coverTree, { k: 2 });
  // @ts-expect-error A kind alone is no CF-tree.
  await kmeans({ kind: 'banana' }, { k: 2 });
  // @ts-expect-error
  model.snapshot();
  // @ts-expect-error
  model.input;
}
