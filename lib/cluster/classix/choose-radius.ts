// The radius and the minPts for all the rows: a sweep on a sample, carried over to the whole.
import { curveOf } from '../../auto/counts.js';
import {
  drawSample,
  onGrowingSample,
  onSample,
  type Rows,
  rowCount,
  type Sample,
  silently,
} from '../../auto/sample.js';
import { structureOf, type Terrain } from '../../auto/valleys.js';
import type { Choice } from '../../core/choice.js';
import { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import { counted, short } from '../../core/model.js';
import type { Parsed } from '../../core/options.js';
import { checkDistance, toSpace } from '../../core/space.js';
import { type settingsSchema, settle } from './options.js';
import { information, scrambled } from './series.js';
import { RadiusSweep, type SweepOptions } from './sweep.js';
import { radiusForWhole } from './whole-radius.js';

/** Fingerprints are fitted so much faster than they are judged by a sample that theirs is large. */
const MOLECULES_SAMPLED = 50_000;

const NO_SERIES =
  'The molecules show no cluster structure: fingerprints with their bits scrambled cluster about as well';
/** Series must hold this many times the information that chance gives. */
const ABOVE_CHANCE = 2;

/** @internal */
export interface RadiusRequest extends Omit<SweepOptions, 'settings'> {
  settings: Omit<Parsed<typeof settingsSchema>, 'radius' | 'minPts'> & { maxMemory: number };
  /** In rows of the whole. */
  minPts?: number | undefined;
  sampleSize?: number;
  seed: number;
  /** The most rows to check the radius on. */
  mostRows?: number;
}

/** @internal */
export async function sweepRadii(whole: Rows, sample: Sample, request: RadiusRequest, run: Run, terrain?: Terrain) {
  const { metric } = await toSpace(whole, request.settings.metric, run.signal);
  for (const radius of request.radii ?? []) checkDistance(radius, 'radii', metric);
  const settings = { ...request.settings, ...settle({ ...request.settings, radius: 0, minPts: 1 }, metric) };
  const share = sample.size / rowCount(whole);
  const minPts = request.minPts === undefined ? undefined : Math.max(2, Math.round(request.minPts * share));
  const sweep = await RadiusSweep.on(sample.data, { ...request, settings, minPts }, run, terrain);
  const { trials, best } = await sweep.trials();
  const points = trials.map(({ radius: value, score, clusters }) => ({ value, score, clusters }));
  const about = { method: 'CLASSIX', setting: 'radius', criterion: sweep.criterion };
  const curves = curveOf(about, points, { ...best, value: best.radius });
  return { sweep, sample, metric, trials, best, curves, clusters: best.clusters };
}

type Swept = Awaited<ReturnType<typeof sweepRadii>>;

/** Between the largest cluster that was dropped and the smallest that was kept, since more rows will move both. */
async function safestMinPts({ sweep, best }: Swept): Promise<number> {
  const all = await sweep.fit(best.radius, 1);
  all.dispose();
  const dropped = all.sizes.reduce((most, size) => (size < best.minPts ? Math.max(most, size) : most), 1);
  const kept = all.sizes.reduce((least, size) => (size < best.minPts ? least : Math.min(least, size)), Infinity);
  return kept < Infinity && all.settings.mergeTinyGroups ? Math.sqrt(dropped * kept) : best.minPts;
}

/** @internal The options for all the rows that follow from a sweep, and what to say of them. */
export async function carryOver(whole: Rows, swept: Swept, request: RadiusRequest, run: Run) {
  const { sample, best, metric } = swept;
  const { minPts: given, seed, mostRows = Infinity } = request;
  const rows = rowCount(whole);
  const isOpen = given === undefined;
  const ofSample =
    isOpen && sample.taken && metric !== 'tanimoto' ? await safestMinPts(swept) : Math.min(best.minPts, rows);
  const minPtsOf = (size: number) => {
    if (given === undefined) return Math.round((ofSample * size) / sample.size);
    return size === rows ? given : Math.max(2, Math.round((given * size) / rows));
  };
  const radius = await radiusForWhole(whole, { ...swept, minPtsOf, seed, mostRows }, run);
  const correction =
    radius === best.radius
      ? ''
      : ` That was at radius ${best.radius}, which was lowered because all ${rows} rows join up sooner.`;
  return { radius, minPts: minPtsOf(rows), correction };
}

function reasonFor({ trials, best, sample, metric }: Swept): string {
  const range = `radii from ${trials[0].radius} to ${trials.at(-1)?.radius}${onSample(sample)}`;
  if (best.score === 0) return `None of the ${range} gave clusters that stand apart.`;
  const found = `${counted(best.clusters, 'cluster')} and ${short(best.score)} bits`;
  return metric === 'tanimoto'
    ? `Of the ${range}, it puts the most information into clusters of minPts molecules or more, with ${found}: ` +
        'a smaller one leaves more molecules outside them, and a larger one chains them together.'
    : `Of the ${range}, its clusters are best parted by valleys of density: it has the highest valley score, with ${found}.`;
}

async function testStructure({ sample, sweep, best }: Swept, run: Run) {
  if (!(sample.data instanceof Fingerprints)) return structureOf(best);
  const chance = await sweep.fit(best.radius, best.minPts, await scrambled(sample.data, silently(run)));
  chance.dispose();
  const hasStructure = best.score > ABOVE_CHANCE * information(chance.sizes, sample.size);
  return { hasStructure, warnings: hasStructure ? [] : [NO_SERIES] };
}

function leftOver({ best }: Swept, { settings }: RadiusRequest): string {
  if (settings.outliers === 'noise' || best.score === 0 || best.noise === 0) return '';
  const share = `${short(Number((100 * best.noise).toPrecision(2)))}%`;
  return ` Rows in clusters under minPts (${share}) join the nearest cluster, unless outliers is set to noise.`;
}

/** @internal */
export async function chooseRadius(whole: Rows, request: RadiusRequest, run: Run) {
  const { seed, sampleSize = whole instanceof Fingerprints ? MOLECULES_SAMPLED : undefined } = request;
  const { metric } = await toSpace(whole, request.settings.metric, run.signal);
  const search = (sample: Sample) => sweepRadii(whole, sample, request, run);
  const swept = await (sampleSize === undefined
    ? onGrowingSample(whole, { seed, metric }, run, search)
    : search(await drawSample(whole, { size: sampleSize, seed, metric }, run)));
  const { radius, minPts, correction } = await carryOver(whole, swept, request, run);
  const choice: Choice = {
    options: { radius, ...(request.minPts === undefined && { minPts }) },
    reason: reasonFor(swept) + correction + leftOver(swept, request),
    sampleSize: swept.sample.size,
    curves: swept.curves,
    ...(await testStructure(swept, run)),
  };
  return { radius, minPts, choice, trials: swept.trials, sampleRadius: swept.best.radius };
}
