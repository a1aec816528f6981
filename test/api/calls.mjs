// What a package does when it is called: its exports, the members of its results, and the defaults of its options.
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Each is called with only the options that it needs. */
const calls = ({ X, fps, labels, files }, c, io, report) => ({
  butina: () => c.butina(fps, { threshold: 0.5 }),
  classix: () => c.classix(X),
  'classix on fingerprints': () => c.classix(fps),
  suggestRadius: () => c.suggestRadius(X),
  dbscan: () => c.dbscan(X, { eps: 2 }),
  'dbscan on fingerprints': () => c.dbscan(fps, { eps: 0.5 }),
  kmeans: () => c.kmeans(X, { k: 3 }),
  gaussianMixture: () => c.gaussianMixture(X, { k: 3 }),
  hierarchical: () => c.hierarchical(X),
  'hierarchical on fingerprints': () => c.hierarchical(fps),
  'hierarchical, cut': async () => (await c.hierarchical(X)).cut({ k: 3 }),
  separated: () => c.separated(X, { k: 3, minSize: 4 }),
  splitByClusters: () => c.splitByClusters(labels),
  kauri: () => c.kauri(X, { maxClusters: 3 }),
  explainableTree: () => c.explainableTree(X, { k: 3 }),
  gemini: () => c.gemini(X, { k: 3 }),
  sparseGemini: () => c.sparseGemini(X, { k: 3 }),
  vMeasure: () => c.vMeasure(labels, labels),
  adjustedMutualInformation: () => c.adjustedMutualInformation(labels, labels),
  normalizedMutualInformation: () => c.normalizedMutualInformation(labels, labels),
  CFTree: () => new c.CFTree({ dimensions: X.cols }),
  'CoverTree.build': () => c.CoverTree.build(X),
  'TanimotoIndex.build': () => c.TanimotoIndex.build(fps),
  'TanimotoIndex.search': async () => (await c.TanimotoIndex.build(fps)).search(fps.at(0), { k: 1 }),
  load: () => c.load(files.model),
  readTable: () => io.readTable(files.table, { label: 'kind' }),
  readMolecules: () => io.readMolecules(files.fps),
  fingerprintSmiles: () => io.fingerprintSmiles('CCO'),
  createReport: async () => report.createReport(await c.kmeans(X, { k: 3 }), X),
});

/** Members of a result that tell what a default, left open until the input was seen, came to. */
const RESOLVED = 'kind metric linkage objective method kernel covariance spread type'.split(' ');
const isPlain = (value) => value !== undefined && typeof value !== 'function';

/** Calls `note(place, name)` for each export, member and default of the package in `root`. */
export async function describeCalls(root, sample, note) {
  const require = createRequire(join(root, 'package.json'));
  const entries = ['coppice', 'coppice/io', 'coppice/report', 'coppice/distributed'];
  for (const entry of entries) for (const name of Object.keys(require(entry))) note(`${entry} exports`, name);
  const noteValues = (place, values) => {
    for (const [name, value] of Object.entries(values)) {
      // These two depend on the machine.
      if (!['maxMemory', 'threads'].includes(name) && isPlain(value)) note(place, `${name}=${JSON.stringify(value)}`);
    }
  };

  // No public member lists the defaults, so they are read where every call fills them in.
  const options = require('./dist/core/options.js');
  const { parseOptions } = options;
  const library = entries.map((entry) => require(entry));
  const fps = library[0].Fingerprints.from(sample.fps.data, { bits: sample.fps.bits });
  try {
    for (const [name, call] of Object.entries(calls({ ...sample, fps }, ...library))) {
      options.parseOptions = (owner, given, ...rest) => {
        const parsed = parseOptions(owner, given, ...rest);
        const filled = Object.entries(parsed).filter(([option]) => given?.[option] === undefined);
        noteValues(`defaults of ${name}`, Object.fromEntries(filled));
        return parsed;
      };
      const result = await call();
      const resolved = RESOLVED.map((member) => [member, result[member]]);
      noteValues(`result of ${name}`, Object.fromEntries(resolved.filter(([, value]) => typeof value === 'string')));
      noteValues(`settings of ${name}`, result.settings ?? {});
      if (!result.explain) continue;
      for (const rows of [[0], [0, 1]]) {
        for (const key of Object.keys(result.explain(...rows))) note(`explain(${rows}) of ${name}`, key);
      }
    }
  } finally {
    options.parseOptions = parseOptions;
  }
}
