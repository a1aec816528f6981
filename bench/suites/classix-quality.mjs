// The partitions of CLASSIX: against the authors' package, and against the adjusted Rand indices in their papers.
import { readdirSync } from 'node:fs';
import { adjustedRandIndex, classix } from 'coppice';
import { random } from '../../test/support/data.mjs';
import { publicPath, publicTable } from '../../test/support/public-data.mjs';
import { report } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

// Tables 2 and 5 of Chen and Güttel, for distance and density merging, and table 3 of Güttel and Roy, for Manhattan.
const PUBLISHED = {
  aggregation: [0.92, 0.96],
  compound: [0.82, 0.85],
  d31: [0.9, 0.83],
  flame: [0.87, 0.97],
  jain: [1, 1],
  pathbased: [0.61, 0.68],
  r15: [0.98, 0.91],
  spiral: [0.97, 1],
  banknote: [0.87, 0.85, 0.9],
  dermatology: [0.68, 0.68],
  ecoli: [0.56, 0.67],
  glass: [0.23, 0.28],
  iris: [0.56, 0.83, 0.62],
  seeds: [0.7, 0.71],
  wine: [0.47, 0.8],
};
const VARIANTS = [{ merging: 'distance' }, { merging: 'density' }, { metric: 'manhattan' }];
const RADII = Array.from({ length: 350 }, (_, k) => (k + 1) / 500);
const MIN_PTS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 30, 40, 50, 80];

function standardized(X) {
  const { data, rows, cols } = X;
  const scaled = data.slice();
  for (let j = 0; j < cols; j++) {
    const column = Array.from({ length: rows }, (_, i) => data[i * cols + j]);
    const mean = column.reduce((sum, x) => sum + x) / rows;
    const deviation = Math.sqrt(column.reduce((sum, x) => sum + (x - mean) ** 2, 0) / rows) || 1;
    for (let i = 0; i < rows; i++) scaled[i * cols + j] = (column[i] - mean) / deviation;
  }
  return { ...X, data: scaled };
}

/** For each radius, the minPts that does best. */
async function bestByRadius(X, variant) {
  const bests = [];
  for (const radius of RADII) {
    const model = await classix(X, { ...variant, radius, threads: 1 });
    let best = { index: -1 };
    for (const minPts of MIN_PTS) {
      const other = await model.recluster({ minPts, threads: 1 });
      const index = adjustedRandIndex(X.labels, other.labels);
      if (index > best.index) best = { index, options: { ...variant, radius, minPts } };
      other.dispose();
    }
    model.dispose();
    bests.push(best);
  }
  return bests;
}

/** Moves each value by up to a millionth, so that no two keys or distances tie. */
function jittered(X) {
  const rng = random(1);
  return { ...X, data: X.data.map((value) => value + 1e-6 * rng()) };
}

/** The adjusted Rand index between coppice and the package, for each `{ X, options }`. */
async function agreements(cases, compiled = true) {
  const jobs = cases.map(({ X, options }) => ({ X, settings: [options] }));
  const { fits } = peer('classix', 'fit_many', { jobs, compiled }, { threads: 1 });
  const models = await Promise.all(cases.map(({ X, options }) => classix(X, options)));
  return models.map((model, k) => ({ ...cases[k], model, index: adjustedRandIndex(model.labels, fits[k].labels) }));
}

export default {
  async papers() {
    report('table', 'variant', 'paper', 'coppice', 'radius', 'minPts', 'the package there');
    const found = [];
    for (const [name, figures] of Object.entries(PUBLISHED)) {
      const X = standardized(publicTable(name));
      for (const [k, published] of figures.entries()) {
        const bests = await bestByRadius(X, VARIANTS[k]);
        const best = bests.reduce((a, b) => (b.index > a.index ? b : a));
        found.push({ name, X, published, variant: Object.values(VARIANTS[k])[0], bests, ...best });
      }
    }
    const jobs = found.map(({ X, options }) => ({ X, settings: [options] }));
    const { fits } = peer('classix', 'fit_many', { jobs }, { threads: 1 });
    for (const [k, { name, X, variant, published, bests, index, options }] of found.entries()) {
      const theirs = adjustedRandIndex(X.labels, fits[k].labels).toFixed(3);
      report(name, variant, published, index.toFixed(3), options.radius, options.minPts, theirs);
      if (index >= published - 0.02) continue;
      const settings = bests.map((each) => each.options);
      const { best } = peer('classix', 'best_on_grid', { X, truth: X.labels, settings }, { threads: 1 });
      report(name, variant, `missed; the package's best over all the radii is ${best.toFixed(3)}`);
    }
  },

  // The authors' script gives CLASSIX the shape sets without standardising them.
  async flame() {
    const bests = await bestByRadius(publicTable('flame'), { merging: 'density' });
    const { index, options } = bests.reduce((a, b) => (b.index > a.index ? b : a));
    report('flame as it is', 'density', PUBLISHED.flame[1], index.toFixed(3), options.radius, options.minPts);
  },

  async partitions() {
    const names = readdirSync(publicPath('tables'))
      .filter((file) => file.endsWith('.csv') && file !== 'letter.csv')
      .map((file) => file.slice(0, -4));
    const settings = [
      { radius: 0.3 },
      { radius: 0.3, minPts: 7 },
      { radius: 0.3, minPts: 4, mergeTinyGroups: false },
      { radius: 0.3, sorting: 'norm-mean' },
      { radius: 0.3, sorting: 'norm-orthant' },
      { radius: 0.4, merging: 'density' },
      { radius: 0.4, merging: 'density', minPts: 5, outliers: 'noise' },
      { radius: 0.173, metric: 'manhattan' },
    ];
    const tables = names.map((name) => ({ name, X: publicTable(name) }));
    const all = await agreements(settings.flatMap((options) => tables.map((table) => ({ ...table, options }))));
    const differing = all.filter(({ index }) => index < 1);
    report(`${all.length - differing.length} of ${all.length} partitions are the same`);
    // Two known causes: the package's unstable sorts, and the epsilon that its compiled code adds to each volume.
    const untied = differing.map((each) => ({ ...each, X: jittered(each.X) }));
    const again = await agreements(untied, false);
    for (const [k, { name, options, model, index }] of differing.entries()) {
      const plain = `without ties, against its Python code: ${again[k].index.toFixed(4)}`;
      report(name, JSON.stringify(options), `ARI ${index.toFixed(4)}`, plain, ...model.warnings);
    }
  },
};
