// Parquet, through hyparquet, one row group at a time.
import type { SchemaElement, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import { CoppiceError } from '../../../core/errors.js';
import { type ColumnarFile, dayText, decimalValue, type Field, HOLDS, pandasIndex } from './file.js';
import { DURATION, readSchema, type SchemaField } from './ipc-schema.js';
import { openSlices } from './slices.js';

type Convert = (value: unknown) => unknown;

const meaningOf = ({ logical_type, converted_type }: SchemaElement) => logical_type?.type ?? converted_type;

/** The one column of values under a column, if it has only one, and in how many lists it lies. */
function leafOf(column: SchemaTree): { leaf: SchemaTree; lists: number } {
  let leaf = column;
  let lists = Number(column.element.repetition_type === 'REPEATED');
  while (leaf.children.length === 1) {
    [leaf] = leaf.children;
    lists += Number(leaf.element.repetition_type === 'REPEATED');
  }
  return { leaf, lists };
}

function describe(column: SchemaTree, arrow: SchemaField | undefined, index: unknown[]): Field {
  const { leaf, lists } = leafOf(column);
  const { type = '' } = leaf.element;
  const meaning = meaningOf(leaf.element) ?? '';
  const { name } = column.element;
  const isList = lists === 1 && (leaf === column || meaningOf(column.element) === 'LIST');
  const common = { name, isList: false, float32: false, isIndex: index.includes(name) };
  const other = (holds: string): Field => ({ ...common, kind: 'other', holds });

  if (leaf !== column && !isList) return other(HOLDS.nested);
  if (meaning === 'INTERVAL' || arrow?.types.includes(DURATION)) return other(HOLDS.duration);
  if (/^(DATE|TIME)/.test(meaning) || type === 'INT96' || arrow?.extension === 'pandas.period')
    return other(HOLDS.time);
  if (/^(NULL|UNKNOWN)$/.test(meaning)) return other(HOLDS.none);
  const float32 = type === 'FLOAT' || meaning === 'FLOAT16';
  const whole = /^($|U?INT(_|EGER))/.test(meaning) && /^INT(32|64)$/.test(type);
  const boolean = type === 'BOOLEAN' || arrow?.extension === 'arrow.bool8';
  if (whole || boolean || float32 || type === 'DOUBLE' || meaning === 'DECIMAL') {
    return { ...common, kind: isList ? 'number' : boolean ? 'boolean' : whole ? 'whole' : 'number', isList, float32 };
  }
  if (isList) return other(HOLDS.nested);
  return /^(STRING|UTF8|ENUM|JSON|UUID)$/.test(meaning) ? { ...common, kind: 'text' } : other(HOLDS.bytes);
}

/** Old writers do not mark their strings, so bytes that are printable UTF-8 are text. */
function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  const text = Buffer.from(bytes).toString();
  return /[\p{Cc}\ufffd]/u.test(text.replace(/\s/g, '')) ? bytes : text;
}

/**
 * How to finish the values of a column. hyparquet rounds a decimal twice, so its mark is taken off the schema, and the
 * stored integer is converted here.
 */
function converter(column: SchemaTree, arrow: SchemaField | undefined): Convert | undefined {
  const { element } = leafOf(column).leaf;
  const meaning = meaningOf(element);
  if (arrow?.extension === 'arrow.bool8') return Boolean;
  if (meaning === 'DATE') return (day) => dayText(day instanceof Date ? day.getTime() : Number(day) * 86_400_000);
  if (element.type === 'BYTE_ARRAY' && (meaning === 'ENUM' || (!meaning && !arrow)))
    return (bytes) => (bytes instanceof Uint8Array ? textOrBytes(bytes) : bytes);
  if (meaning !== 'DECIMAL') return undefined;
  const scale = element.logical_type?.type === 'DECIMAL' ? element.logical_type.scale : (element.scale ?? 0);
  element.converted_type = element.logical_type = undefined;
  return (stored) => decimalValue(stored as bigint, scale);
}

function finish(value: unknown, convert: Convert): unknown {
  if (value === null || value === undefined) return value;
  return Array.isArray(value) ? value.map((item) => finish(item, convert)) : convert(value);
}

export async function openParquet(source: string | Uint8Array): Promise<ColumnarFile> {
  const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  const file = await openSlices(source);
  const metadata = await parquetMetadataAsync(file);
  const note = (name: string) => metadata.key_value_metadata?.find(({ key }) => key === name)?.value;
  const stored = note('ARROW:schema');
  const arrow = new Map(
    stored
      ? readSchema(Buffer.from(stored, 'base64').subarray(8), 'message').fields.map((each) => [each.name, each])
      : [],
  );
  const index = pandasIndex(note('pandas'));
  const { children } = parquetSchema(metadata);
  const fields = children.map((column) => describe(column, arrow.get(column.element.name), index));
  if (new Set(fields.map(({ name }) => name)).size < fields.length) {
    throw new CoppiceError('UNSUPPORTED', 'Two columns have the same name, and cannot be told apart. Rename one.');
  }
  const converters = children.map((column, j) =>
    fields[j].holds === HOLDS.nested ? undefined : converter(column, arrow.get(fields[j].name)),
  );
  // One scan serves every pass, so that a row group that was sampled is not decoded again.
  const scan = await parquetScan({ file, metadata, compressors, utf8: false });
  return {
    fields,
    rows: Number(metadata.num_rows),
    async *groups(wanted) {
      for (const range of scan.ranges) {
        const rows = range.rowEnd - range.rowStart;
        const columns = [];
        for (const j of wanted) {
          const [column, convert] = [fields[j].name, converters[j]];
          const values = await scan.readColumn({ column, ...range });
          if (values.length !== rows) throw new Error(`column ${column} has ${values.length} of ${rows} rows`);
          columns.push((row: number) => (convert ? finish(values[row], convert) : values[row]));
        }
        yield { rows, columns };
      }
    },
  };
}
