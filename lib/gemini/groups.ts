// The columns that the penalty keeps or drops together.
import { CoppiceError, expected } from '../core/errors.js';
import { suggest } from '../core/options.js';
import type { Preparation } from '../core/preparation/preparation.js';
import type { SparseSettings } from './options.js';

const refuse = (message: string) => new CoppiceError('INVALID_OPTION', message);

/** Each column's group, numbered by one of its columns. */
function numberGroups(groups: SparseSettings['groups'] = [], cols: number, names: readonly string[] = []): Uint32Array {
  const numbers = new Uint32Array(cols).map((_, column) => column);
  const indexOfName = new Map(groups.length > 0 ? names.map((name, column) => [name, column]) : []);
  const owners = new Map<number, number>();
  for (const [group, members] of groups.entries()) {
    let first: number | undefined;
    for (const member of members) {
      const column = typeof member === 'string' ? indexOfName.get(member) : (member as number);
      if (column === undefined && typeof member === 'string') {
        throw refuse(`groups[${group}] names the column "${member}", which X does not have.${suggest(member, names)}`);
      }
      if (column === undefined || !Number.isInteger(column) || column < 0 || column >= cols) {
        throw expected(`columns from 0 to ${cols - 1}`, `groups[${group}]`, member, 'INVALID_OPTION');
      }
      const owner = owners.get(column);
      if (owner !== undefined) {
        const place = owner === group ? `twice in groups[${group}]` : `in groups[${owner}] and groups[${group}]`;
        throw refuse(`Feature groups must not overlap, but column ${member} is ${place}`);
      }
      owners.set(column, group);
      first ??= column;
      numbers[column] = first;
    }
  }
  return numbers;
}

/** Each feature's group. `groups` speaks of the table's columns, and the categories of a column are never parted. */
export function groupsOfFeatures(
  groups: SparseSettings['groups'],
  preparation: Preparation | undefined,
  cols: number,
  names: readonly string[] | undefined,
): Uint32Array {
  if (!preparation) return numberGroups(groups, cols, names);
  const ofColumns = numberGroups(groups, preparation.columns.length, preparation.names);
  const firstFeatures = new Uint32Array(ofColumns.length);
  for (let j = cols - 1; j >= 0; j--) firstFeatures[preparation.feature(j).place] = j;
  return new Uint32Array(cols).map((_, j) => firstFeatures[ofColumns[preparation.feature(j).place]]);
}
