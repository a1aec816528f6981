// Options that can be left to the library, and the record of what it then chose.
import { expected } from './errors.js';
import { type Check, check, integer, optional, parseOptions } from './options.js';

/** The least and the most clusters to try. Either may be left out. */
export interface CountRange {
  min?: number;
  max?: number;
}

/** A number of clusters, or a request to choose one. */
export type ClusterCount = number | 'auto' | CountRange;

/** How a criterion changed with one setting. */
export interface ChoiceCurve {
  /** The method that was tried, in prose. */
  readonly method: string;
  /** The option that was varied, such as `'k'`. */
  readonly setting: string;
  /** What judged each trial, such as `'silhouette'`. More is better, but for `'BIC'`. */
  readonly criterion: string;
  /** By rising value. */
  readonly trials: readonly { readonly value: number; readonly score: number; readonly clusters: number }[];
  /** The value that did best. */
  readonly best: number;
}

/** What an automatic fit chose, and why. */
export interface Choice {
  /** From `cluster`: the method's name on the command line, and the call that repeats the fit. */
  readonly method?: string;
  readonly call?: string;
  /** The options that were chosen. Given in place of `'auto'`, they repeat the fit. */
  readonly options: Readonly<Record<string, number | string | boolean>>;
  /** Why, in words. */
  readonly reason: string;
  /** False if the clusters are no better parted than those of one cloud of rows. Undefined if that was not tested. */
  readonly hasStructure?: boolean;
  /** How many rows the trials were run on. */
  readonly sampleSize: number;
  readonly curves: readonly ChoiceCurve[];
  /** The model has these among its own. */
  readonly warnings: readonly string[];
}

/** Lets an option also be `'auto'`. */
export function orAuto<T>(inner: Check<T>): Check<T | 'auto'> {
  const checked = (value: unknown, name: string) => (value === 'auto' ? value : inner(value, name));
  return Object.assign(checked, { about: { ...inner.about, choices: ['auto'] } });
}

/** Lets a number of clusters also be `'auto'` or a range, whose ends must pass the same check. */
export function countOrAuto(inner: Check<number> = integer(1)): Check<ClusterCount> {
  const single = orAuto(inner);
  const checked = (value: unknown, name: string): ClusterCount => {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return single(value, name);
    const end = optional((bound, which) => inner(bound, `${name}.${which}`));
    const { min, max } = parseOptions(name, value, { min: end, max: end });
    if (min !== undefined && max !== undefined && max < min) {
      throw expected(`at least ${name}.min, ${min},`, `${name}.max`, max, 'INVALID_OPTION');
    }
    return { min, max };
  };
  return Object.assign(checked, { about: { ...single.about, range: true as const } });
}

export const isLeftOpen = (k: unknown): k is 'auto' | CountRange => k === 'auto' || (typeof k === 'object' && !!k);

/** "k = 3 and restarts = 2". */
export function optionsInWords(options: Choice['options']): string {
  const each = Object.entries(options).map(([name, value]) => `${name} = ${value}`);
  return each.join(', ').replace(/, (?=[^,]*$)/, ' and ');
}

export function choiceInWords({ method, call, options, reason }: Choice): string {
  const chosen = [method, optionsInWords(options)].filter(Boolean).join(' with ');
  return `Chose ${chosen}. ${reason}${call ? `\nTo repeat it: ${call}` : ''}`;
}

export function frozenChoice(choice: Choice): Choice {
  return JSON.parse(JSON.stringify(choice), (_, value) => Object.freeze(value));
}

const isText = (value: unknown) => typeof value === 'string';
const isListOf = <T>(list: readonly T[], test: (each: T) => boolean) => Array.isArray(list) && list.every(test);

const isCurve = ({ method, setting, criterion, best, trials }: ChoiceCurve) =>
  [method, setting, criterion].every(isText) &&
  isListOf(trials, ({ value, score, clusters }) => [value, score, clusters].every(Number.isFinite)) &&
  trials.some(({ value }) => value === best);

/** Checks a choice that was read from a file. */
export const savedChoice = check<Choice>('the record of a choice', (value) => {
  const { method = '', call = '', options, reason, sampleSize, curves, warnings } = value as Choice;
  return (
    [method, call, reason].every(isText) &&
    Object.values(options).every((each) => typeof each !== 'object') &&
    Number.isInteger(sampleSize) &&
    isListOf(curves, isCurve) &&
    isListOf(warnings, isText)
  );
});
