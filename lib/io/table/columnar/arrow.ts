// Arrow IPC files and streams, through apache-arrow, one record batch at a time.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import {
  type Field as ArrowField,
  CompressionType,
  compressionRegistry,
  DataType,
  Precision,
  RecordBatchReader,
  util,
  type Vector,
} from 'apache-arrow';
import { type ColumnarFile, type Field, pandasIndex } from './file.js';
import { decodeLz4Frame } from './lz4.js';

const isList = (type: DataType) =>
  DataType.isList(type) || DataType.isFixedSizeList(type) || DataType.isLargeList(type);
const isWhole = (type: DataType) => DataType.isInt(type) || DataType.isBool(type);

function describe({ name, type }: ArrowField, index: unknown[]): Field {
  const leaf: DataType = isList(type) ? type.children[0].type : type;
  const numeric = isWhole(leaf) || DataType.isFloat(leaf) || DataType.isDecimal(leaf);
  const float32 = DataType.isFloat(leaf) && leaf.precision !== Precision.DOUBLE;
  const kind = !numeric ? 'text' : isWhole(type) ? 'whole' : 'number';
  return { name, kind, isList: numeric && isList(type), float32, isIndex: index.includes(name) };
}

/** A vector's numbers as a typed array, if its own buffer holds them as they are. */
function plainValues(vector: Vector): ArrayLike<unknown> | undefined {
  const { type } = vector;
  const plain = DataType.isInt(type) || (DataType.isFloat(type) && type.precision !== Precision.HALF);
  return plain && vector.nullCount === 0 ? vector.toArray() : undefined;
}

function reader(vector: Vector): (row: number) => unknown {
  const { type } = vector;
  const values = plainValues(vector);
  if (values) return (row) => values[row];
  if (isList(type)) {
    return (row) => {
      const list: Vector | null = vector.get(row);
      const item = list && reader(list);
      return item && (plainValues(list) ?? Array.from({ length: list.length }, (_, i) => item(i)));
    };
  }
  if (!DataType.isDecimal(type)) return (row) => vector.get(row);
  return (row) => (vector.isValid(row) ? Number(`${util.bigNumToString(vector.get(row))}e${-type.scale}`) : null);
}

async function openReader(source: string | Uint8Array, isFile: boolean): Promise<RecordBatchReader> {
  if (typeof source !== 'string') return RecordBatchReader.from(source).open();
  return (
    await (isFile ? RecordBatchReader.from(await open(source)) : RecordBatchReader.from(createReadStream(source)))
  ).open();
}

/** `isFile` tells the file format, with its footer, from the stream format. */
export async function openArrow(source: string | Uint8Array, isFile: boolean): Promise<ColumnarFile> {
  const { decompressZstd } = await import('hyparquet-compressors');
  // Arrow views each buffer as wider numbers, so it must start its own memory.
  compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => decompressZstd(bytes).slice() });
  compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: decodeLz4Frame });
  const first = await openReader(source, isFile);
  const { schema } = first;
  await first.cancel();
  const index = pandasIndex(schema.metadata.get('pandas'));
  return {
    fields: schema.fields.map((field) => describe(field, index)),
    async *groups(wanted) {
      for await (const batch of await openReader(source, isFile)) {
        yield { rows: batch.numRows, columns: wanted.map((j) => reader(batch.getChildAt(j) as Vector)) };
      }
    },
  };
}
