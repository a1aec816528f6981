// Reads NumPy's .npy: a magic string, a version, a Python dict with the type, order and shape, and then the values.
import { endianness } from 'node:os';
import type { Input } from '../input.js';
import { MAX_COLUMNS, quote } from '../options.js';
import { type RandomAccess, randomAccess, sequentialAccess } from './access.js';
import { type ColumnInfo, defaultName } from './columns.js';
import type { Piece, TableOpener } from './piece.js';

const VALUES_PER_PIECE = 1 << 16;
const MAX_HEADER_BYTES = 1 << 16;

function fromHalf(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  return (bits >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction ? Number.NaN : Infinity);
}

let everyHalf: Float32Array | undefined;

function fromHalves(halves: Uint16Array): Float32Array {
  everyHalf ??= new Float32Array(1 << 16).map((_, bits) => fromHalf(bits));
  const floats = new Float32Array(halves.length);
  for (let i = 0; i < halves.length; i++) floats[i] = everyHalf[halves[i]];
  return floats;
}

const wide = (integers: BigInt64Array | BigUint64Array) => Float64Array.from(integers, Number);

const TYPES: Record<string, (buffer: ArrayBuffer) => ArrayLike<number>> = {
  b1: (buffer) => new Uint8Array(buffer),
  u1: (buffer) => new Uint8Array(buffer),
  i1: (buffer) => new Int8Array(buffer),
  u2: (buffer) => new Uint16Array(buffer),
  i2: (buffer) => new Int16Array(buffer),
  u4: (buffer) => new Uint32Array(buffer),
  i4: (buffer) => new Int32Array(buffer),
  u8: (buffer) => wide(new BigUint64Array(buffer)),
  i8: (buffer) => wide(new BigInt64Array(buffer)),
  f2: (buffer) => fromHalves(new Uint16Array(buffer)),
  f4: (buffer) => new Float32Array(buffer),
  f8: (buffer) => new Float64Array(buffer),
};

export interface Header {
  type: string;
  swapped: boolean;
  columnMajor: boolean;
  rows: number;
  width: number;
  /** Where the values start. */
  offset: number;
}

export async function readHeader(input: Input, access: RandomAccess): Promise<Header> {
  const { head } = input;
  if (head.length < 12 || head.toString('latin1', 1, 6) !== 'NUMPY') throw input.error('This is no .npy file.');
  const [start, length] = head[6] === 1 ? [10, head.readUInt16LE(8)] : [12, head.readUInt32LE(8)];
  if (head[6] < 1 || head[6] > 3 || length > MAX_HEADER_BYTES)
    throw input.error('The .npy header is damaged, or of a new version.');
  const dict = Buffer.from(await access.read(0, start + length)).toString('latin1', start);
  const descr = /['"]descr['"]:\s*(?:['"]([^'"]*)|\[)/.exec(dict);
  const order = /['"]fortran_order['"]:\s*(True|False)/.exec(dict)?.[1];
  const shape = /['"]shape['"]:\s*\(([\d\s,L]*)\)/.exec(dict)?.[1];
  if (!descr || !order || shape === undefined) throw input.error('The .npy header is damaged.');

  const [, mark, type = ''] = /^([<>|=])(\w+)$/.exec(descr[1] ?? '') ?? [];
  const refuse = (message: string) => input.error(message, undefined, 'UNSUPPORTED');
  if (!Object.hasOwn(TYPES, type))
    throw refuse(`Expected an array of numbers but found the type ${quote(descr[1] ?? 'structured')}.`);
  const sizes = (shape.match(/\d+/g) ?? []).map(Number);
  if (sizes.length < 1 || sizes.length > 2)
    throw refuse(`Expected one or two dimensions but found the shape (${shape}).`);
  const [rows, width = 1] = sizes;
  if (width > MAX_COLUMNS) throw input.error(`The array has more than the limit of ${MAX_COLUMNS} columns.`);
  const swapped = mark === (endianness() === 'LE' ? '>' : '<');
  return { type, swapped, columnMajor: order === 'True', rows, width, offset: start + length };
}

export const openNpy: TableOpener = async (input, _settings, select) => {
  const sequential = sequentialAccess(input);
  const { type, swapped, columnMajor, rows, width, offset } = await readHeader(input, sequential);
  const size = Number(type[1]);
  const access = columnMajor || input.file ? await randomAccess(input, offset) : sequential;
  if (offset + rows * width * size > access.size)
    throw input.error('The file is truncated.', undefined, 'CORRUPT_FILE');

  const infos = Array.from({ length: width }, (_, j): ColumnInfo => ({ name: defaultName(j), kind: 'number' }));
  const selection = select(infos);
  if (selection.features.some(({ length }) => length > 0))
    throw input.error('It has no column of vectors, as the first part does.', undefined, 'INCOMPATIBLE');
  const features = selection.features.map(({ position }) => position);
  const cols = features.length;
  const float32 = type === 'f4' || type === 'f2';
  const Values = float32 ? Float32Array : Float64Array;
  const untouched = !columnMajor && cols === width && features.every((j, i) => j === i);

  const load = async (first: number, count: number) => {
    const buffer = await access.read(offset + first * size, count * size);
    if (swapped && size > 1) Buffer.from(buffer)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64']();
    return TYPES[type](buffer);
  };

  async function* pieces(): AsyncGenerator<Piece> {
    // Column-major files take a read for each column, so a piece must not be too short.
    const step = Math.max(
      Math.ceil(VALUES_PER_PIECE / width),
      columnMajor ? Math.min(256, Math.ceil(2 ** 19 / width)) : 1,
    );
    const scratch = new Values(Math.min(step, rows) * cols);
    for (let start = 0; start < rows; start += step) {
      const count = Math.min(step, rows - start);
      const block = columnMajor ? undefined : await load(start * width, count * width);
      const column = async (j: number) =>
        block
          ? { source: block, first: j, stride: width }
          : { source: await load(j * rows + start, count), first: 0, stride: 1 };
      const texts: string[][] = [];
      for (const j of selection.texts) {
        const { source, first, stride } = await column(j);
        texts.push(Array.from({ length: count }, (_, i) => String(source[first + i * stride])));
      }
      const values = scratch.subarray(0, count * cols);
      if (block && untouched) values.set(block);
      for (let position = 0; !untouched && position < cols; position++) {
        const { source, first, stride } = await column(features[position]);
        for (let i = 0; i < count; i++) values[i * cols + position] = source[first + i * stride];
      }
      input.taken = Math.max(input.taken, input.file ? offset + (start + count) * width * size : 0);
      const forecast = access.size < Infinity ? rows : Math.min(rows, (input.expectedBytes ?? 0) / width / size);
      yield { values, rows: count, gaps: type[0] === 'f', texts, forecast };
    }
    // A gzip's checksum comes at its end.
    while (!input.file && (await input.read()));
  }
  return { selection, pieces };
};
