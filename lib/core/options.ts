// Option checking. A schema maps each option to a check, which also holds its default.
import { closest, distance } from 'fastest-levenshtein';
import { CoppiceError, expected } from './errors.js';
import { usableMemory } from './memory.js';

/** Returns the value if it is valid, and throws otherwise. A bare check makes its option required. */
export type Check<T> = (value: unknown, name: string) => T;
export type Schema = Record<string, Check<unknown>>;
export type Parsed<S extends Schema> = { [Name in keyof S]: ReturnType<S[Name]> };

export function check<T>(what: string, test: (value: unknown) => boolean): Check<T> {
  return (value, name) => {
    if (!test(value)) throw expected(what, name, value, 'INVALID_OPTION');
    return value as T;
  };
}

export function withDefault<T, const D extends T | undefined>(inner: Check<T>, fallback: D): Check<T | D> {
  return (value, name) => (value === undefined ? fallback : inner(value, name));
}

export function optional<T>(inner: Check<T>): Check<T | undefined> {
  return withDefault(inner, undefined);
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): Check<number> {
  const what = max === Number.MAX_SAFE_INTEGER ? `an integer of at least ${min}` : `an integer from ${min} to ${max}`;
  return check(what, (value) => Number.isInteger(value) && (value as number) >= min && (value as number) <= max);
}

/** A finite number, with both bounds included. */
export function number(min: number, max = Number.MAX_VALUE): Check<number> {
  const what = max === Number.MAX_VALUE ? `a finite number of at least ${min}` : `a number from ${min} to ${max}`;
  return check(what, (value) => typeof value === 'number' && value >= min && value <= max);
}

export function oneOf<const T extends string>(choices: readonly T[]): Check<T> {
  return check(`one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, (value) => choices.includes(value as T));
}

export const positive = check<number>('a number above 0', (value) => Number.isFinite(value) && (value as number) > 0);
export const finite = check<number>('a finite number', Number.isFinite);
export const boolean = check<boolean>('true or false', (value) => typeof value === 'boolean');
export const text = check<string>('a string', (value) => typeof value === 'string');

export function callback<F>(): Check<F> {
  return check('a function', (value) => typeof value === 'function');
}

/** `seed`, for whatever draws random numbers. */
export const seed = withDefault(integer(0), 0);

/** `maxMemory` in bytes. The default is half of what the machine, or its container, has. */
export const maxMemory: Check<number> = withDefault(
  check<number>('a number of bytes above 0', (bytes) => typeof bytes === 'number' && bytes > 0),
  Math.floor(usableMemory() / 2),
);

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
