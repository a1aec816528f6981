// --standardize, --missing mean and --categorical, by the library's own preparation.

import type { Matrix } from '../core/matrix.js';
import { preparationJSON } from '../core/preparation/columns.js';
import { Irregulars } from '../core/preparation/encoder.js';
import { Learner } from '../core/preparation/learner.js';
import { findColumns } from '../core/preparation/match.js';
import { Preparation } from '../core/preparation/preparation.js';
import type { Table } from '../io/index.js';
import { counted } from '../report/words.js';
import type { Session } from './session.js';

export interface PreparationFlags {
  standardize?: boolean;
  missing?: string;
  categorical?: unknown;
  exclude?: readonly (string | number)[];
  fitted?: Preparation;
  save?: string;
}

/** A file's header is to be believed: a column that it does not name is not there. */
const TABLE = { name: 'the table', strict: true };

/** Whether the flags ask for anything that must be learned before the first row can be used. */
export const changesValues = ({ standardize, missing, categorical }: PreparationFlags): boolean =>
  standardize === true || missing === 'mean' || categorical !== undefined;

function withExcluded(leftOut: Table['leftOut'] = [], { exclude = [] }: PreparationFlags) {
  return [...leftOut, ...exclude.map((column) => ({ column: String(column), reason: 'as asked' }))];
}

/** Learns from a table, or from its batches one by one, what the flags ask for. */
export class FlagLearner {
  readonly #learner: Learner;

  constructor(
    private readonly flags: PreparationFlags,
    private readonly session: Session,
  ) {
    const { standardize = false, missing } = flags;
    this.#learner = new Learner({ standardize, missing: missing === 'mean' ? 'mean' : 'error', unseen: 'ignore' });
  }

  async add(table: Matrix): Promise<this> {
    await this.#learner.add(table, this.session.signal);
    return this;
  }

  finish(): Preparation {
    const learned = this.#learner.finish();
    return new Preparation({ ...learned, leftOut: withExcluded(learned.leftOut, this.flags) });
  }
}

/** The table with its features in place of its columns. It may change `table`. */
export async function prepared(
  table: Table,
  preparation: Preparation,
  session: Session,
  irregulars?: Irregulars,
): Promise<Table> {
  const rules = { ...TABLE, inPlace: true, signal: session.signal, irregulars };
  return { ...table, categories: undefined, ...(await preparation.table(table, rules)) };
}

/** Makes new rows look like those that a model was fitted on, and says where they could not be taken as they were. */
export class AsFitted {
  readonly #irregulars = new Irregulars();

  constructor(
    private readonly preparation: Preparation,
    private readonly session: Session,
  ) {}

  prepare(table: Table): Promise<Table> {
    return prepared(table, this.preparation, this.session, this.#irregulars);
  }

  warn(): void {
    const { filled, unseen } = this.#irregulars;
    const total = [...filled.values()].reduce((sum, count) => sum + count, 0);
    const places = [...filled].slice(0, 5).map(([name, count]) => `${count} in ${JSON.stringify(name)}`);
    if (total > 0) {
      const where = `${places.join(', ')}${filled.size > places.length ? ' and more' : ''}`;
      this.session.warn(`Filled in ${counted(total, 'value')} from the rows of the fit: ${where}.`);
    }
    for (const [name, { rows, example }] of unseen) {
      const found = `${counted(rows, 'value')} of ${JSON.stringify(name)}, such as ${JSON.stringify(example)}`;
      this.session.warn(`The fit never saw ${found}. Such a value counts as none of the known categories.`);
    }
  }
}

/** It may change `table`. */
export async function prepareTable(table: Table, flags: PreparationFlags, session: Session): Promise<Table> {
  const { fitted, standardize, missing } = flags;
  // Only a saved model has a use for means that nothing asks for yet.
  if (!fitted && !changesValues(flags) && flags.save === undefined)
    return { ...table, leftOut: withExcluded(table.leftOut, flags) };
  if (!fitted) return prepared(table, (await new FlagLearner(flags, session).add(table)).finish(), session);

  const asked = {
    standardize: standardize || fitted.standardize,
    missing: missing === 'mean' ? missing : fitted.missing,
  } as const;
  if (changesValues(asked) && !knowsMeans(fitted)) {
    // What the fit did not learn can come only from this table.
    const places = findColumns(fitted.names, table, TABLE);
    const own = (await new FlagLearner(asked, session).add(table)).finish();
    return prepared(table, own.with({ columns: places.map((j) => own.columns[j]) }), session);
  }
  const asFitted = new AsFitted(fitted.with(asked), session);
  return asFitted.prepare(table).finally(() => asFitted.warn());
}

/** False for a model of which only the names of the columns are known. */
export const knowsMeans = ({ columns }: Preparation): boolean =>
  columns.every(({ mean, categories }) => mean !== undefined || categories);

/** How version 0.1 noted `--standardize`, in models and in parts. */
export interface Scaling {
  means: number[];
  deviations: number[];
}

export function fromScaling(names: readonly string[], scaling: Scaling | undefined): Preparation {
  const plain = Preparation.ofNames(names);
  if (!scaling) return plain;
  const columns = names.map((name, j) => ({ name, mean: scaling.means[j], deviation: scaling.deviations[j] }));
  return new Preparation(preparationJSON({ ...plain.toJSON(), columns, standardize: true }, 'scaling'));
}
