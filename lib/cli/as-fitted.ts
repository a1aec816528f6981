// Makes new rows look like those that a model was fitted on.
import { CoppiceError } from '../core/errors.js';
import type { Table } from '../io/index.js';
import { takeColumns } from '../report/sample.js';
import type { Notes } from './saved.js';
import { applyScaling } from './scaling.js';

const areUnnamed = (columns: readonly string[]) => columns.every((name) => /^x\d+$/.test(name));

/** The fit's columns in the fit's order: by name, or by position if either file has no names. */
function selectColumns(table: Table, wanted: readonly string[]): Table {
  const { cols, columns } = table;
  const unnamed = areUnnamed(columns) || areUnnamed(wanted);
  if (cols === wanted.length && wanted.every((name, j) => name === columns[j])) return table;
  const places = new Map(columns.map((name, j) => [name, j]));
  const missing = wanted.filter((name) => !places.has(name));
  if (missing.length > 0 && unnamed && cols === wanted.length) return table;
  if (missing.length > 0 || (areUnnamed(columns) && cols !== wanted.length)) {
    const lack = `lacks ${missing
      .slice(0, 5)
      .map((name) => JSON.stringify(name))
      .join(', ')}${missing.length > 5 ? ' and more' : ''}`;
    const problem = unnamed ? `has ${cols}. Choose them with --columns` : lack;
    throw new CoppiceError(
      'INCOMPATIBLE',
      `The model was fitted on ${wanted.length} columns, but the table ${problem}`,
    );
  }
  return takeColumns(
    table,
    wanted.map((name) => places.get(name) as number),
  );
}

/** It may change `table`. */
export function asFitted(table: Table, notes: Notes | undefined): Table {
  const selected = notes?.columns ? selectColumns(table, notes.columns) : table;
  if (notes?.scaling) applyScaling(selected, notes.scaling);
  return selected;
}
