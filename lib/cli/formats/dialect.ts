// What a format must say for the one writer of records.
import type { InputRecord } from '../../io/originals/record.js';
import type { Carried } from '../output-plan.js';

export interface Dialect {
  /** It is asked for once, before the first record, when the input's column of ids is known. */
  header(): string;
  /** The field of one of the command's own columns. Fields are joined as they are. */
  text(column: number, value: string): string;
  /** The same for a number or a truth value, or for no value. */
  literal(column: number, value: number | boolean | undefined): string;
  /** `own` is the input's record of the row, and `id` the row's id. */
  record(fields: string, own: InputRecord | undefined, id: string): string;
  footer?: string;
}

export interface Shape {
  /** The command's own columns. */
  columns: readonly string[];
  carried: Carried | undefined;
  guard: boolean;
  warn(message: string): void;
}

/** The column that names the row whose record is carried. */
export const idColumnOf = (columns: readonly string[]): number =>
  columns.findIndex((name) => name === 'id' || name === 'target_id');

/** What a column of the input is called beside one of the command's own of the same name. */
export function displacedName(name: string, taken: readonly string[]): string {
  return taken.includes(name) ? displacedName(`input_${name}`, taken) : name;
}

export const displacement = (name: string, written: string): string =>
  `The input has a column "${name}" of its own, which is written as "${written}".`;

/** The input's columns that follow the command's own. Its column "id" is left out if it only repeats the ids. */
export function carriedColumns(
  { columns: ours, carried, warn }: Shape,
  without: (column: number) => boolean = () => false,
) {
  const { originals, columns = [], isCopy } = carried ?? {};
  const all = originals?.names ?? [];
  const holdsIds = (j: number) =>
    all[j] === 'id' && (originals?.idColumn === 'id' || originals?.layouts.some(({ id }) => id === j));
  const kept = columns.filter((j) => !without(j) && (isCopy || !holdsIds(j)));
  const names = kept.map((j) => {
    if (isCopy || !ours.includes(all[j])) return all[j];
    const written = displacedName(all[j], [...ours, ...all]);
    warn(displacement(all[j], written));
    return written;
  });
  const cellsOf = (record: InputRecord | undefined): string[] => {
    if (!record || !originals) return [];
    const [{ cells }, places] = [record, originals.placesIn(record.layout)];
    return kept.map((j) => cells[places[j]] ?? '');
  };
  return { kept, names, cellsOf };
}

export type CarriedColumns = ReturnType<typeof carriedColumns>;
