// Finds the table in a JSON file that is one object, and writes it as JSON Lines. These shapes are known:
//   { "data": [{ "x": 1 }] }                  one list of records, as web services answer
//   { "columns": ["x"], "data": [[1]] }       pandas' "split"
//   { "x": [1], "y": [2] }                    a list for each column
//   { "x": { "0": 1 }, "y": { "0": 2 } }      pandas' default, with the index inside
//   { "0": { "x": 1 }, "1": { "x": 2 } }      the same with the index outside
import { CoppiceError } from '../../core/errors.js';
import type { Pipe } from './conversion.js';

type Entries = [string, unknown][];

const MOST_BYTES = 256 << 20;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const refuse = (what: string) =>
  new CoppiceError('UNSUPPORTED', `The JSON is one object ${what}. Write it as an array of records, or as JSON Lines.`);

function* fromColumns(columns: Entries, keys: (string | number)[], indexed: boolean) {
  for (const key of keys) {
    const cells = columns.map(([name, column]) => [name, (column as Record<string, unknown>)[key]]);
    yield { ...(indexed && { index: key }), ...Object.fromEntries(cells) };
  }
}

function recordsOf(document: Record<string, unknown>): Iterable<unknown> {
  const { columns, index, data } = document;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    const named = (row: unknown[]) => Object.fromEntries(columns.map((name, j) => [name, row[j]]));
    return data.map((row, i) => ({ ...(Array.isArray(index) && { index: index[i] }), ...named(row) }));
  }
  const entries = Object.entries(document);
  // A service may wrap its answer once more, as PubChem does.
  const [only] = entries.length === 1 ? Object.values(document).filter(isObject) : [];
  if (only && Object.values(only).some((value) => Array.isArray(value) && isObject(value[0]))) return recordsOf(only);
  const lists = entries.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const tables = lists.filter(([, list]) => typeof list[0] === 'object' && list[0] !== null);
  const even = lists.length === entries.length && lists.every(([, list]) => list.length === lists[0][1].length);
  if (even && lists.length > 1 && !tables.some(([, list]) => isObject(list[0]))) {
    // Lists of nothing but numbers may be columns, or vectors under their ids, which only their shape could hint at.
    const numeric = lists.every(([, list]) => list.every((value) => typeof value === 'number'));
    if (numeric && (lists.length > 50 || lists.length >= lists[0][1].length))
      throw refuse('whose lists may be columns or rows');
    return fromColumns(lists, [...lists[0][1].keys()], false);
  }
  if (tables.length === 1) return tables[0][1];
  if (tables.length > 1) throw refuse(`with several lists of records, such as "${tables[0][0]}" and "${tables[1][0]}"`);
  if (entries.length === 0 || !entries.every(([, value]) => isObject(value))) return [document];
  const inner = Object.keys(entries[0][1] as object);
  const isCount = (key: string) => /^\d+$/.test(key);
  if (inner.every(isCount) && !entries.every(([key]) => isCount(key))) return fromColumns(entries, inner, true);
  if (entries.every(([key]) => isCount(key)) && !inner.every(isCount))
    return entries.map(([key, record]) => ({ index: key, ...(record as object) }));
  throw refuse('whose members may be columns or rows');
}

export function documentToLines(pipe: Pipe): void {
  const chunks: Uint8Array[] = [];
  for (let size = 0, chunk = pipe.read(); chunk; chunk = pipe.read()) {
    size += chunk.length;
    if (size > MOST_BYTES) throw refuse(`of more than ${MOST_BYTES >> 20} MiB`);
    chunks.push(chunk);
  }
  // JSON.parse knows no NaN, which Python writes, and would round a long id.
  const text = Buffer.concat(chunks.splice(0))
    .toString()
    .replace(/"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g, (token) =>
      token === 'NaN' ? 'null' : token[0] === '"' ? token : `"${token}"`,
    );
  let document: Record<string, unknown>;
  try {
    document = JSON.parse(text);
  } catch (error) {
    throw new CoppiceError('PARSE_ERROR', `The JSON does not parse: ${(error as Error).message}`);
  }
  for (const record of recordsOf(document)) pipe.write(Buffer.from(`${JSON.stringify(record)}\n`));
}
