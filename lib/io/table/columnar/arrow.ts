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
  type Vector,
} from 'apache-arrow';
import { CoppiceError } from '../../../core/errors.js';
import { quote } from '../../options.js';
import { type ColumnarFile, dayText, decimalValue, type Field, HOLDS, pandasIndex, uuidText } from './file.js';
import { readSchema, type SchemaField, UNREAD_TYPES } from './ipc-schema.js';
import { decodeLz4Frame } from './lz4.js';
import { openSlices, type Slices } from './slices.js';

const isList = (type: DataType) =>
  DataType.isList(type) || DataType.isFixedSizeList(type) || DataType.isLargeList(type);
const decoded = (type: DataType): DataType => (DataType.isDictionary(type) ? type.dictionary : type);
const isNumeric = (type: DataType) =>
  DataType.isInt(type) || DataType.isBool(type) || DataType.isFloat(type) || DataType.isDecimal(type);
const isText = (type: DataType) => DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type);

/** What a column holds that is neither numbers nor text. pandas stores a period as a count. */
function holdings(type: DataType, extension: string): string {
  if (DataType.isDuration(type) || DataType.isInterval(type)) return HOLDS.duration;
  if (DataType.isDate(type) || DataType.isTime(type) || DataType.isTimestamp(type) || extension === 'pandas.period')
    return HOLDS.time;
  return DataType.isNull(type) ? HOLDS.none : type.children?.length ? HOLDS.nested : HOLDS.bytes;
}

function describe({ name, type: stored }: ArrowField, { extension }: SchemaField, index: unknown[]): Field {
  const type = decoded(stored);
  const leaf = isList(type) ? decoded(type.children[0].type) : type;
  const common = { name, isList: false, float32: false, isIndex: index.includes(name) };
  if (isText(type) || extension === 'arrow.uuid') return { ...common, kind: 'text' };
  if (!isNumeric(leaf) || extension === 'pandas.period')
    return { ...common, kind: 'other', holds: holdings(type, extension) };
  const float32 = DataType.isFloat(leaf) && leaf.precision !== Precision.DOUBLE;
  const kind =
    DataType.isBool(type) || extension === 'arrow.bool8' ? 'boolean' : DataType.isInt(type) ? 'whole' : 'number';
  return { ...common, kind, isList: isList(type), float32 };
}

/** A vector's numbers as a typed array, if its own buffer holds them as they are. */
function plainValues(vector: Vector): ArrayLike<unknown> | undefined {
  const { type } = vector;
  const plain = DataType.isInt(type) || (DataType.isFloat(type) && type.precision !== Precision.HALF);
  return plain && vector.nullCount === 0 ? vector.toArray() : undefined;
}

/** How to turn what apache-arrow gives for a type into a plain value. */
function converter(type: DataType, extension?: string): ((value: never) => unknown) | undefined {
  if (extension === 'arrow.uuid') return uuidText;
  if (extension === 'arrow.bool8') return Boolean;
  if (DataType.isDate(type)) return dayText;
  if (DataType.isTimestamp(type)) return (milliseconds: number) => new Date(milliseconds);
  if (DataType.isDecimal(type)) {
    return (words: Uint32Array) =>
      decimalValue(new Uint8Array(words.buffer, words.byteOffset, words.byteLength).toReversed(), type.scale);
  }
  if (!isList(type)) return undefined;
  return (list: Vector) => {
    const item = reader(list);
    // A list of bytes is no string of bytes.
    const plain = plainValues(list);
    return plain && !(plain instanceof Uint8Array) ? plain : Array.from({ length: list.length }, (_, i) => item(i));
  };
}

function reader(vector: Vector, extension?: string): (row: number) => unknown {
  const convert = converter(decoded(vector.type), extension);
  const values = convert ? undefined : plainValues(vector);
  if (values) return (row) => values[row];
  return (row) => {
    const value = vector.get(row);
    return convert && value !== null && value !== undefined ? convert(value as never) : value;
  };
}

/** The schema's fields, unless apache-arrow would fail on the file, or misread it. */
async function checkSchema(file: Slices, isFile: boolean): Promise<SchemaField[]> {
  const slice = async (start: number, length: number) => Buffer.from(await file.slice(start, start + length));
  const lengthAt = isFile ? file.byteLength - 10 : 4;
  const length = (await slice(lengthAt, 4)).readInt32LE();
  const { bigEndian, fields } = readSchema(
    await slice(isFile ? lengthAt - length : 8, length),
    isFile ? 'footer' : 'message',
  );
  if (bigEndian)
    throw new CoppiceError(
      'UNSUPPORTED',
      'The file is big-endian, which is not read. Read it with pyarrow, and write it again.',
    );
  for (const { name, types } of fields) {
    const unread = types.map((type) => UNREAD_TYPES[type]).find(Boolean);
    if (unread)
      throw new CoppiceError(
        'UNSUPPORTED',
        `Column ${quote(name)} is ${unread}, which is not read. Write the file with a plain type, or without the column.`,
      );
  }
  return fields;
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
  const file = await openSlices(source);
  const stated = await checkSchema(file, isFile).finally(file.close);
  const first = await openReader(source, isFile);
  const { schema } = first;
  await first.cancel();
  const index = pandasIndex(schema.metadata.get('pandas'));
  return {
    fields: schema.fields.map((field, j) => describe(field, stated[j], index)),
    async *groups(wanted) {
      for await (const batch of await openReader(source, isFile)) {
        yield {
          rows: batch.numRows,
          columns: wanted.map((j) => reader(batch.getChildAt(j) as Vector, stated[j].extension)),
        };
      }
    },
  };
}
