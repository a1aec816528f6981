// The method and the settings for a table: the entry with the highest valley score.
import { kmeans } from '../cluster/kmeans/kmeans.js';
import type { Choice } from '../core/choice.js';
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { counted, short } from '../core/model.js';
import { CONTENDERS, type Contest, type Entry } from './contenders.js';
import { countsFor, FIT_BUDGET, restartsWithin } from './counts.js';
import { dividesWell } from './division.js';
import { onGrowingSample, onSample, type Sample, silently } from './sample.js';
import { isCertain, isLikely, Terrain } from './valleys.js';

/** A later method must beat a simpler one by more than a few rows on a border can account for. */
const CLEARLY_BETTER = 1.03;

type Wishes = Pick<Contest, 'k' | 'metric' | 'seed' | 'maxMemory'>;

interface Outcome {
  entries: Entry[];
  winner: Entry | undefined;
  clusters: number;
}

/** A larger sample is drawn only to count the clusters better, so the method that won keeps the field. */
async function hold(contest: Contest, earlier: Outcome | undefined): Promise<Outcome> {
  if (earlier?.winner) {
    const winner = (await CONTENDERS[earlier.winner.method](contest, [earlier.winner])) ?? earlier.winner;
    return { entries: earlier.entries, winner, clusters: winner.clusters };
  }
  const entries: Entry[] = [];
  for (const contender of Object.values(CONTENDERS)) {
    const entry = await contender(contest, entries);
    if (entry) entries.push(entry);
  }
  // Chance gives many small clusters a little score, which must not outweigh a few real ones.
  const field = [entries.filter(isCertain), entries.filter(isLikely), entries];
  const [first, ...others] = field.find((some) => some.length > 0) ?? [];
  const winner: Entry | undefined = others.reduce((a, b) => (b.score > CLEARLY_BETTER * a.score ? b : a), first);
  return { entries, winner, clusters: winner && isCertain(winner) ? winner.clusters : 1 };
}

function standings({ entries, winner }: Outcome, sample: Sample): string {
  const each = entries.map(
    ({ curve, score, clusters }) => `${curve.method} ${short(score)} with ${counted(clusters, 'cluster')}`,
  );
  const trials = entries.reduce((count, { curve }) => count + curve.trials.length, 0);
  const isRecount = winner && !entries.includes(winner);
  const recount = isRecount
    ? ` Tried again${onSample(sample) || ' on all the rows'}, it did best with ${winner.clusters}.`
    : '';
  const where = isRecount ? ' on a sample' : onSample(sample);
  return `The best valley scores of ${counted(trials, 'setting')}${where}, in bits: ${each.join(', ')}.${recount}`;
}

export async function chooseMethod(
  whole: Matrix,
  wishes: Wishes,
  run: Run,
): Promise<Choice & { method: Entry['method'] }> {
  const { min: least } = countsFor(wishes.k, whole.rows, { least: 1 });
  const { sample, terrain, ...outcome } = await onGrowingSample<Matrix, Outcome & { terrain: Terrain }>(
    whole,
    { ...wishes, least },
    run,
    async (sample, earlier) => {
      const terrain = await Terrain.of(sample.data, wishes.metric, run);
      const contest = { ...wishes, whole, sample, terrain, earlier: earlier?.clusters, run };
      return { ...(await hold(contest, earlier)), terrain };
    },
  );
  const { entries, winner } = outcome;
  const curves = entries.map((entry) => (entry.method === winner?.method ? winner : entry).curve);
  const known = { sampleSize: sample.size, curves };
  const scores =
    entries.length > 0 ? standings(outcome, sample) : 'The rows are too few, or too much alike, to compare settings.';

  const isFlat = !winner || (!isLikely(winner) && least === 1);
  if (winner && isFlat && winner.clusters > 1 && (await dividesWell(terrain.cloud, run))) {
    const k = wishes.k === 'auto' ? wishes.k : { ...wishes.k, min: 2 };
    const divided = (await kmeans(sample.data, { ...wishes, k, ...silently(run) })).choice as Choice;
    const count = Number(divided.options.k);
    return {
      ...known,
      curves: [...divided.curves, ...curves],
      method: 'kmeans',
      options: { k: count, restarts: restartsWithin(FIT_BUDGET, whole, count) },
      reason:
        'No setting found clear valleys of density, but the rows divide better than a Gaussian cloud or shuffled ' +
        `columns do, so k-means divides them. ${divided.reason} ${scores}`,
      hasStructure: false,
      warnings: [
        'The data may have no cluster structure: these clusters overlap, with no valley of density between them',
      ],
    };
  }
  if (!winner || isFlat) {
    const warning =
      'The data shows no cluster structure: no valley of density parts its rows, so they are left in ' +
      `${counted(least, 'cluster')}. To divide them anyway, give k`;
    const reason = `No setting found valleys of density deeper than chance makes them. ${scores}`;
    return { ...known, method: 'kmeans', options: { k: least }, reason, hasStructure: false, warnings: [warning] };
  }
  const hasStructure = isCertain(winner);
  const doubt = 'The data may have no cluster structure: the valleys of density between these clusters could be chance';
  const reason = `Its clusters are the best parted by valleys of density, and of near equals the simplest method wins. ${scores}`;
  const options = await winner.options();
  return { ...known, method: winner.method, options, reason, hasStructure, warnings: hasStructure ? [] : [doubt] };
}
