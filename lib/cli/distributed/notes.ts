// What a part says of the command that made it, so that `merge` can finish that command.
import {
  boolean,
  type Check,
  check,
  finite,
  integer,
  listOf,
  objectOf,
  oneOf,
  optional,
  type Parsed,
  parseOptions,
  text,
} from '../../core/options.js';
import { preparationJSON } from '../../core/preparation/columns.js';
import type { Part } from '../../distributed/parts.js';
import { methods } from '../../methods.js';

const record = check<Record<string, unknown>>('an object', (value) => typeof value === 'object' && value !== null);

const scaling = objectOf({ means: listOf(finite), deviations: listOf(finite) });

// The library checks the settings again when they are used.
const common = { kind: text, settings: record, json: boolean, formulaGuard: boolean };
/** What the shard said of how it read the input, for the summary. */
const mentioned = optional((value, name) =>
  parseOptions(name, record(value, name), { lines: listOf(text), data: record }),
);
const paths: Check<string | readonly string[]> = (value, name) =>
  (Array.isArray(value) ? listOf(text) : text)(value, name);
const clustering = { ...common, method: oneOf(methods.map(({ name }) => name)), path: paths };

// The keys are the kinds as parts record them.
const schemas = {
  // Rows that were removed from an index have numbers, but are not live. A self-search has no queries.
  hits: { ...common, mentioned, targets: integer(0), liveTargets: integer(0), queries: optional(integer(0)) },
  neighbours: {
    ...clustering,
    mentioned,
    label: optional(text),
    rows: integer(1),
    bits: integer(1),
    type: optional(text),
  },
  // `reading` holds the flags by which the table is read, and `rowsHash` tells that it is still the same. Parts of
  // version 0.1 have `scaling` in place of `preparation`.
  tree: {
    ...clustering,
    reading: record,
    columns: listOf(text),
    scaling: optional(scaling),
    preparation: optional(preparationJSON),
    rowsHash: text,
  },
  // Of molecules that came in batches.
  summary: { ...clustering, reading: record, rows: integer(1), rowsHash: text },
};

export type PartKind = keyof typeof schemas;
export type PartNotes<Kind extends PartKind = PartKind> = {
  [Each in PartKind]: Parsed<(typeof schemas)[Each]> & { kind: Each };
}[Kind];

export function notesOf({ notes, saved }: Part): PartNotes {
  try {
    const kind = oneOf(Object.keys(schemas) as PartKind[])((notes as PartNotes).kind, 'kind');
    return parseOptions('a part', notes, schemas[kind]) as PartNotes;
  } catch (error) {
    throw saved.damaged((error as Error).message, error);
  }
}
