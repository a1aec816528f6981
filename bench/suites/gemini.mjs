import { adjustedRandIndex, sparseGemini } from 'coppice';
import { celeux } from '../../test/gemini/celeux.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { compare, duration, inFreshProcess, megabytes, ratio, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

const MODELS = ['linear', 'mlp'];
const INFORMATIVE = '0,1,2,3,4';

// The paper's settings. With them GemClus would take minutes for a Wasserstein path, so that gets shorter ones.
const TABLES = {
  celeux5: { k: 3, batchSize: 300, lambdaGrowth: 1.05, minFeatures: 5 },
  congress: { k: 2, batchSize: 87, lambdaGrowth: 1.1, minFeatures: 2 },
};
function settingsOf(table, objective, model) {
  const settings = { objective, model, mode: 'ovo', lambda: 1, maxEpochs: 100, ...TABLES[table] };
  if (objective === 'mmd') return settings;
  return { ...settings, maxEpochs: 30, lambdaGrowth: 1.3, batchSize: Math.min(settings.batchSize, 100) };
}

const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;
function spread(values) {
  const centre = mean(values);
  return `${centre.toFixed(3)} ± ${Math.sqrt(mean(values.map((value) => (value - centre) ** 2))).toFixed(3)}`;
}

/** The agreement with the classes and the selection, over runs that each have `truth`, `labels` and `features`. */
function summary(runs, withInformative) {
  const parts = [
    `ARI ${spread(runs.map(({ truth, labels }) => adjustedRandIndex(truth, labels)))}`,
    `${mean(runs.map(({ features }) => features.length)).toFixed(1)} columns`,
  ];
  const exact = runs.filter(({ features }) => features.join() === INFORMATIVE).length;
  if (withInformative) parts.push(`just the informative five in ${exact} of ${runs.length}`);
  return parts.join(', ');
}

async function ourRun(X, options) {
  const model = await sparseGemini(X, options);
  return { truth: X.labels, labels: model.labels, features: model.selectedFeatures, model };
}

// One thread each: GemClus gains nothing from more on matrices this small.
async function speed(objective) {
  for (const table of Object.keys(TABLES)) {
    const X = publicTable(table);
    for (const model of MODELS) {
      const settings = settingsOf(table, objective, model);
      const { seconds, result } = await time(() => sparseGemini(X, { ...settings, threads: 1 }), { budget: 1 });
      const [theirs] = peer('gemini', 'path', { X, settings, seeds: [0] }, { threads: 1 }).runs;
      const steps = `${result.path.length} steps against ${theirs.steps}`;
      compare(`${table}, ${objective}, ${model}`, seconds, 'GemClus', theirs.seconds, steps);
    }
  }
}

/** Reports our runs beside GemClus's, and our paths at the step with as many columns as it chose. */
export async function reportQuality(table, settings, theirs) {
  const X = publicTable(table);
  const [ours, matched] = [[], []];
  for (const [seed, { features }] of theirs.entries()) {
    const run = await ourRun(X, { ...settings, seed });
    const step = run.model.path.findLastIndex(({ featureCount }) => featureCount >= features.length);
    ours.push(run);
    matched.push(adjustedRandIndex(X.labels, (await run.model.atStep(step)).labels));
  }
  const known = table === 'celeux5';
  const peerRuns = theirs.map((run) => ({ ...run, truth: X.labels }));
  const work = `${table}, ${settings.objective}, ${settings.model}`;
  report(work, summary(ours, known), `GemClus ${summary(peerRuns, known)}`, `ours at its size: ARI ${spread(matched)}`);
}

async function quality(table, objective, { models = MODELS, count = 10 } = {}) {
  const seeds = Array.from({ length: count }, (_, seed) => seed);
  for (const model of models) {
    const settings = settingsOf(table, objective, model);
    const { runs } = peer('gemini', 'path', { X: publicTable(table), settings, seeds }, { threads: 1 });
    await reportQuality(table, settings, runs);
  }
}

export async function largeFit({ single }) {
  const X = celeux({ rows: 100_000, noise: 95, type: single ? Float32Array : Float64Array });
  const { seconds, result } = await time(() => ourRun(X, { k: 3, minFeatures: 5 }), { repeats: 1 });
  return { seconds, dataBytes: X.data.byteLength, features: result.features };
}

export default {
  mmd: () => speed('mmd'),
  wasserstein: () => speed('wasserstein'),
  'quality-celeux5-mmd': () => quality('celeux5', 'mmd'),
  'quality-congress-mmd': () => quality('congress', 'mmd'),
  'quality-celeux5-wasserstein': () => quality('celeux5', 'wasserstein'),
  'quality-congress-wasserstein': () => quality('congress', 'wasserstein'),
  'thirty-seeds': () => quality('celeux5', 'wasserstein', { models: ['linear'], count: 30 }),

  async celeux() {
    for (const [scenario, noise] of Object.entries({ 4: 20, 5: 95 })) {
      for (const [model, regime] of [
        ['linear', 'static'],
        ['mlp', 'static'],
        ['mlp', 'dynamic'],
      ]) {
        const runs = [];
        for (let seed = 100; seed < 120; seed++) {
          runs.push(await ourRun(celeux({ noise, seed }), { k: 3, minFeatures: 5, model, regime, seed }));
        }
        report(`scenario ${scenario}, ${model}, ${regime}`, summary(runs, true));
      }
    }
  },

  async memory() {
    for (const single of [false, true]) {
      const { result, peakBytes } = inFreshProcess(import.meta.url, 'largeFit', { single });
      const peak = `peak ${megabytes(peakBytes)}, ${ratio(peakBytes, result.dataBytes)} the data`;
      report(
        `100,000 × 100, ${single ? 'float32' : 'float64'}`,
        duration(result.seconds),
        peak,
        `columns ${result.features}`,
      );
    }
  },
};
