// Where a fit fell short, and what to change.
import { short } from '../core/model.js';
import type { Ending } from './native.js';
import type { GeminiSettings, SparseSettings } from './options.js';
import type { Path } from './path.js';

export function endingWarnings({ ending, lastLambda }: Ending, path: Path): string[] {
  if (ending === 'complete') return [];
  const [what, advice] =
    ending === 'emptied'
      ? ['lost every feature', "Lower lambda or lambdaGrowth, set lambda to 'auto', or scale the columns up"]
      : ['diverged', 'Lower learningRate, or scale the columns down'];
  if (lastLambda === 0) return [`Training diverged, so the last good model is the untrained one. ${advice}.`];
  const kept = `the last good model, step ${path.steps.length - 1}`;
  return [`The path ${what} at lambda ${short(lastLambda)}, and ends with ${kept}. ${advice}.`];
}

/** Later steps go on from each other, so only the dense one has to finish. */
export function epochWarnings({ steps: [dense] }: Path, { maxEpochs, regime }: GeminiSettings): string[] {
  if (dense.epochs !== maxEpochs) return [];
  return [
    `${regime ? 'The dense step' : 'Training'} was still improving after maxEpochs = ${maxEpochs}, so the clusters may be poor. Raise learningRate, say tenfold, or maxEpochs.`,
  ];
}

/** A static path whose first cut is too deep offers nothing between all columns and too few. */
export function leapWarnings({ steps }: Path, chosen: number, groups: Uint32Array, asked: SparseSettings): string[] {
  const all = steps[0].featureCount;
  const at = steps.findIndex(({ featureCount }) => featureCount < all);
  if (at < 0 || steps[chosen].featureCount < all) return [];
  const { lambda, score, features } = steps[at];
  const groupsLeft = new Set(features.map((feature) => groups[feature])).size;
  if (new Set(groups).size - groupsLeft < 2) return [];
  const advice =
    at > 1
      ? 'Lower lambdaGrowth or keepScore'
      : asked.lambda === 'auto'
        ? 'Give a lower lambda'
        : "Set lambda to 'auto'";
  const fall = `from ${all} features to ${features.length}, and its score from ${short(steps[chosen].score)} to ${short(score)}`;
  return [
    `No feature was dropped: at lambda ${short(lambda)} the path fell at once ${fall}, which is below keepScore. ${advice}.`,
  ];
}
