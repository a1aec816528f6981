// Option checking. A schema maps each option to a check, which also holds its default and its meaning.
import { closest, distance } from 'fastest-levenshtein';
import { CoppiceError, expected } from './errors.js';
import { usableMemory } from './memory.js';

/** What a check knows of its option, from which the command line makes a flag and its help. */
export interface About {
  /** One line. Other options are named in backticks. An option without a meaning gets no flag. */
  meaning?: string;
  /** How the value is typed: a `'switch'` has none, and `'lists'` are of names, with one list each time it is given. */
  form?: 'integer' | 'number' | 'bytes' | 'switch' | 'name' | 'integers' | 'lists';
  /** What to call the value, such as `'distance'`, where its form says too little. */
  placeholder?: string;
  /** The words that it may be. Beside a numeric form, they are what it may be instead of a number. */
  choices?: readonly string[];
  /** Set if it may also be a range of integers, `{ min, max }`. */
  range?: true;
  /** Set if it may be left out. */
  optional?: true;
  fallback?: unknown;
  /** The default in words, where it depends on the machine, the data or other options. */
  fallbackWords?: string;
}

/** Returns the value if it is valid, and throws otherwise. A bare check makes its option required. */
export type Check<T> = ((value: unknown, name: string) => T) & { readonly about?: About };
export type Schema = Record<string, Check<unknown>>;
export type Parsed<S extends Schema> = { [Name in keyof S]: ReturnType<S[Name]> };

/** A schema with a check for each of `Options` and no other, so that the two cannot drift apart. */
export type SchemaOf<Options> = Record<keyof Options, Check<unknown>>;

export function check<T>(what: string, test: (value: unknown) => boolean, about?: About): Check<T> {
  const checked = (value: unknown, name: string) => {
    if (!test(value)) throw expected(what, name, value, 'INVALID_OPTION');
    return value as T;
  };
  return Object.assign(checked, { about });
}

export function withDefault<T, const D extends T | undefined>(inner: Check<T>, fallback: D): Check<T | D> {
  const checked = (value: unknown, name: string) => (value === undefined ? fallback : inner(value, name));
  return Object.assign(checked, { about: { ...inner.about, optional: true, fallback } satisfies About });
}

export function optional<T>(inner: Check<T>): Check<T | undefined> {
  return withDefault(inner, undefined);
}

/** Gives an option its meaning, and so a flag. */
export function described<T>(meaning: string, inner: Check<T>, more?: About): Check<T> {
  const checked = (value: unknown, name: string) => inner(value, name);
  return Object.assign(checked, { about: { ...inner.about, meaning, ...more } });
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): Check<number> {
  const what = max === Number.MAX_SAFE_INTEGER ? `an integer of at least ${min}` : `an integer from ${min} to ${max}`;
  const test = (value: unknown) => Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
  return check(what, test, { form: 'integer' });
}

/** A finite number that passes a test. */
export function numberThat(what: string, test: (value: number) => boolean): Check<number> {
  return check(what, (value) => Number.isFinite(value) && test(value as number), { form: 'number' });
}

/** A finite number, with both bounds included. */
export function number(min: number, max = Number.MAX_VALUE): Check<number> {
  const what = max === Number.MAX_VALUE ? `a finite number of at least ${min}` : `a number from ${min} to ${max}`;
  return check(what, (value) => typeof value === 'number' && value >= min && value <= max, { form: 'number' });
}

export function oneOf<const T extends string>(choices: readonly T[]): Check<T> {
  const what = `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`;
  return check(what, (value) => choices.includes(value as T), { form: 'name', choices });
}

export const positive = numberThat('a number above 0', (value) => value > 0);
export const finite = numberThat('a finite number', () => true);
export const boolean = check<boolean>('true or false', (value) => typeof value === 'boolean', { form: 'switch' });
export const text = check<string>('a string', (value) => typeof value === 'string', { form: 'name' });
export const strings = check<readonly string[]>(
  'an array of strings',
  (list) => Array.isArray(list) && list.every((each) => typeof each === 'string'),
);

export function listOf<T>(item: Check<T>): Check<T[]> {
  return (value, name) => check<unknown[]>('a list', Array.isArray)(value, name).map((each) => item(each, name));
}

/** An object with no fields but those of a schema. */
export function objectOf<S extends Schema>(schema: S): Check<Parsed<S>> {
  return (value, name) => parseOptions(name, value ?? null, schema);
}

export function callback<F>(): Check<F> {
  return check('a function', (value) => typeof value === 'function');
}

/** `k`, for whatever is told how many clusters to make. */
export function clusterCount<T>(inner: Check<T>): Check<T> {
  return described('the number of clusters', inner);
}

/** `seed`, for whatever draws random numbers. */
export const seed = described('fixes whatever is drawn at random', withDefault(integer(0), 0));

/** `maxMemory` in bytes. The default is half of what the machine, or its container, has. */
export const maxMemory: Check<number> = described(
  'the most memory to use, such as 4G',
  withDefault(
    check<number>('a number of bytes above 0', (bytes) => typeof bytes === 'number' && bytes > 0),
    Math.floor(usableMemory() / 2),
  ),
  { form: 'bytes', fallbackWords: 'half of the memory' },
);

/** The options of a method that improves a start step by step. Each method has its own bounds and defaults. */
export const iterative = {
  restarts: (inner: Check<number>) => described('starts to try, of which the best is kept', withDefault(inner, 1)),
  tolerance: (fallback: number) =>
    described('stop once an iteration changes less than this', withDefault(number(0), fallback)),
  maxIterations: (fallback: number) => described('stop after this many iterations', withDefault(integer(1), fallback)),
};

/** The value of an option that also has an older name. Both may be given only if they agree. */
export function underEitherName<T>(name: string, value: T, oldName: string, oldValue: T): T {
  if (value === undefined || oldValue === undefined || value === oldValue) return value ?? oldValue;
  throw new CoppiceError('INVALID_OPTION', `${oldName} is the old name of ${name}, so give only one of them`);
}

/** " Did you mean …?" if one of `known` is near `name`, and otherwise the list of them. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const nearest = closest(name, known);
  const near = distance(name.toLowerCase(), nearest.toLowerCase()) <= Math.max(2, name.length / 2);
  return near ? ` Did you mean ${nearest}?` : ` The choices are ${known.join(', ')}.`;
}

/** Checks the options of the function called `owner`, and fills in the defaults. */
export function parseOptions<S extends Schema>(owner: string, options: unknown, schema: S): Parsed<S> {
  if (options !== undefined && (typeof options !== 'object' || options === null || Array.isArray(options))) {
    throw expected('an object', `the options of ${owner}`, options, 'INVALID_OPTION');
  }
  const given = (options ?? {}) as Record<string, unknown>;
  for (const name of Object.keys(given)) {
    if (Object.hasOwn(schema, name)) continue;
    throw new CoppiceError('UNKNOWN_OPTION', `${owner} has no option ${name}.${suggest(name, Object.keys(schema))}`);
  }
  const parsed: Record<string, unknown> = {};
  for (const name in schema) parsed[name] = schema[name](given[name], name);
  return parsed as Parsed<S>;
}
