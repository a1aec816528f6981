// A worker thread that decodes Arrow or Parquet, which their libraries do in long stretches that cannot be paused.
// It answers three requests in turn: open the file, select columns, and give the next piece.
import { parentPort } from 'node:worker_threads';
import { CoppiceError, type ErrorCode } from '../../../core/errors.js';
import { MAX_COLUMNS, quote } from '../../options.js';
import type { Piece, Selection } from '../columns.js';
import type { ColumnarFile, Field } from './file.js';

export type Request =
  | { step: 'open'; source: string | Uint8Array; format: 'parquet' | 'arrow-file' | 'arrow-stream' }
  | { step: 'select'; selection: Selection; float32: boolean }
  | { step: 'next' };

/** Of `open`, the fields; of `select`, how many features each selected column gives; of `next`, a piece or nothing. */
export type Answer = { value: Field[] | number[] | Piece | undefined } | { code: ErrorCode; message: string };

const VALUES_PER_PIECE = 1 << 16;
const MOST_STRINGS_PER_PIECE = 2048;

let file: ColumnarFile;
let pieces: AsyncGenerator<Piece, undefined>;

const toNumber = (value: unknown) => (value === null || value === undefined ? Number.NaN : Number(value));
const toText = (value: unknown) => (value instanceof Date ? value.toISOString() : String(value ?? ''));

/** The length of a column's first list. */
async function listWidth(j: number): Promise<number> {
  for await (const { rows, columns } of file.groups([j])) {
    for (let i = 0; i < rows; i++) {
      const length = (columns[0](i) as ArrayLike<unknown> | null)?.length;
      if (length) return length;
    }
  }
  return 1;
}

async function* readPieces(
  { features, id, label }: Selection,
  widths: number[],
  float32: boolean,
): AsyncGenerator<Piece, undefined> {
  const cols = widths.reduce((a, b) => a + b);
  const texts = [id, label].filter((j) => j !== undefined);
  const step = Math.min(Math.ceil(VALUES_PER_PIECE / cols), texts.length > 0 ? MOST_STRINGS_PER_PIECE : Infinity);
  let passed = 0;
  for await (const group of file.groups([...features, ...texts])) {
    for (let start = 0; start < group.rows; start += step) {
      const rows = Math.min(step, group.rows - start);
      const values = new (float32 ? Float32Array : Float64Array)(rows * cols);
      let offset = 0;
      for (const [position, width] of widths.entries()) {
        const { name, isList } = file.fields[features[position]];
        for (let i = 0; i < rows; i++) {
          const value = group.columns[position](start + i);
          const list = (isList ? value : undefined) as ArrayLike<unknown> | undefined;
          if (!isList) values[i * cols + offset] = toNumber(value);
          else if (list?.length && list.length !== width) {
            const place = `row ${passed + start + i} of column ${quote(name)}`;
            throw new CoppiceError(
              'PARSE_ERROR',
              `Expected a list of ${width} numbers in ${place} but found ${list.length}.`,
            );
          } else for (let k = 0; k < width; k++) values[i * cols + offset + k] = toNumber(list?.[k]);
        }
        offset += width;
      }
      const column = (j: number | undefined) => {
        if (j === undefined) return undefined;
        return Array.from({ length: rows }, (_, i) =>
          toText(group.columns[features.length + texts.indexOf(j)](start + i)),
        );
      };
      yield { values, rows, gaps: true, ids: column(id), labels: column(label), forecast: file.rows ?? 0 };
    }
    passed += group.rows;
  }
}

async function serve(request: Request): Promise<Field[] | number[] | Piece | undefined> {
  if (request.step === 'next') return (await pieces.next()).value;
  if (request.step === 'open') {
    const { source, format } = request;
    if (format === 'parquet') file = await (await import('./parquet.js')).openParquet(source);
    else file = await (await import('./arrow.js')).openArrow(source, format === 'arrow-file');
    return file.fields;
  }
  const widths: number[] = [];
  for (const j of request.selection.features) widths.push(file.fields[j].isList ? await listWidth(j) : 1);
  if (widths.reduce((a, b) => a + b) > MAX_COLUMNS) {
    throw new CoppiceError('PARSE_ERROR', `The table has more than the limit of ${MAX_COLUMNS} columns.`);
  }
  pieces = readPieces(request.selection, widths, request.float32);
  return widths;
}

parentPort?.on('message', async (request: Request) => {
  try {
    const value = await serve(request);
    parentPort?.postMessage({ value }, value && 'rows' in value ? [value.values.buffer as ArrayBuffer] : []);
  } catch (error) {
    const { message } = error as Error;
    const damage = {
      code: 'CORRUPT_FILE',
      message: `The file is damaged, truncated or of an unknown kind: ${message}.`,
    };
    parentPort?.postMessage(error instanceof CoppiceError ? { code: error.code, message } : damage);
  }
});
