// Finds the columns of a fit among those of new rows.
import { areUnnamed, shown } from '../column-names.js';
import { CoppiceError } from '../errors.js';
import type { Matrix } from '../matrix.js';

const MOST_LISTED = 5;

/** @internal */
export interface MatchRules {
  /** What to call the new rows. */
  name?: string;
  /** How an error begins to tell of the wanted columns. */
  owner?: string;
  /** Whether a table of the right width is refused if its names are others, and not read by position. */
  strict?: boolean;
  /** The columns that the model reads, if not all. */
  used?: readonly number[];
}

/** @internal For each wanted column, its place in `matrix`: by name, or by position if either side has no names. */
export function findColumns(wanted: readonly string[], matrix: Matrix, rules: MatchRules = {}): number[] {
  const { name = 'X', owner = 'The model was fitted on', strict, used = wanted.keys() } = rules;
  const { cols, columns: given } = matrix;
  const inOrder = [...wanted.keys()];
  const fits = cols === wanted.length;
  if (!given && !fits) {
    throw new CoppiceError('INVALID_INPUT', `Expected ${wanted.length} columns in ${name} but found ${cols}`);
  }
  if (!given || (fits && wanted.every((each, j) => each === given[j]))) return inOrder;

  const refuse = (problem: string) =>
    new CoppiceError(
      strict || fits ? 'INCOMPATIBLE' : 'INVALID_INPUT',
      `${owner} ${wanted.length} columns, but ${name} ${problem}`,
    );
  const places = new Map(given.map((each, j) => [each, j]));
  const lacking = wanted.filter((each) => !places.has(each));
  if (lacking.length === 0 && (fits || !areUnnamed(given))) {
    const ours = new Set(wanted);
    const repeated =
      given.find((each, j) => ours.has(each) && places.get(each) !== j) ??
      (ours.size < wanted.length ? wanted.find((each, j) => wanted.indexOf(each) !== j) : undefined);
    if (repeated !== undefined) throw refuse(`cannot be matched with them, since two are called ${shown(repeated)}`);
    return wanted.map((each) => places.get(each) as number);
  }
  if (areUnnamed(given) || areUnnamed(wanted)) {
    if (fits) return inOrder;
    throw refuse(`has ${cols}, and only their order can tell which is which. Choose them with columns (--columns)`);
  }
  // A known name in another place shows that the order is not the fit's.
  const hasMoved = [...used].some((j) => given[j] !== wanted[j] && places.has(wanted[j]));
  if (fits && !strict && !hasMoved) return inOrder;
  const listed = lacking.slice(0, MOST_LISTED).map((each) => JSON.stringify(each));
  throw refuse(`lacks ${listed.join(', ')}${lacking.length > MOST_LISTED ? ' and more' : ''}`);
}
