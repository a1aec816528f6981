// Parquet, through hyparquet, one row group at a time.
import { open } from 'node:fs/promises';
import type { AsyncBuffer, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import { type ColumnarFile, type Field, pandasIndex } from './file.js';

async function toAsyncBuffer(source: string | Uint8Array): Promise<AsyncBuffer> {
  if (typeof source !== 'string') {
    return { byteLength: source.length, slice: (start, end) => source.slice(start, end).buffer };
  }
  // Node closes the handle when the worker ends.
  const file = await open(source);
  const { size } = await file.stat();
  const slice = async (start: number, end = size) => {
    if (start < 0 || end > size) throw new Error('it points past its own end');
    return (await file.read(new Uint8Array(end - start), 0, end - start, start)).buffer.buffer;
  };
  return { byteLength: size, slice };
}

function describe(column: SchemaTree, index: unknown[]): Field {
  let leaf = column;
  let lists = Number(column.element.repetition_type === 'REPEATED');
  while (leaf.children.length === 1) {
    [leaf] = leaf.children;
    lists += Number(leaf.element.repetition_type === 'REPEATED');
  }
  const { type, converted_type, logical_type } = leaf.element;
  const meaning = logical_type?.type ?? converted_type;
  const plain = meaning === undefined || /^U?INT(_|EGER)/.test(meaning);
  const float32 = type === 'FLOAT' || meaning === 'FLOAT16';
  const whole = plain && /^(INT32|INT64|BOOLEAN)$/.test(type ?? '');
  const isList =
    lists === 1 &&
    (leaf === column || column.element.converted_type === 'LIST' || column.element.logical_type?.type === 'LIST');
  const numeric = (whole || float32 || type === 'DOUBLE' || meaning === 'DECIMAL') && (isList || leaf === column);
  const { name } = column.element;
  const kind = !numeric ? 'text' : whole && !isList ? 'whole' : 'number';
  return { name, kind, isList: isList && numeric, float32, isIndex: index.includes(name) };
}

export async function openParquet(source: string | Uint8Array): Promise<ColumnarFile> {
  const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  const file = await toAsyncBuffer(source);
  const metadata = await parquetMetadataAsync(file);
  const index = pandasIndex(metadata.key_value_metadata?.find(({ key }) => key === 'pandas')?.value);
  const fields = parquetSchema(metadata).children.map((column) => describe(column, index));
  return {
    fields,
    rows: Number(metadata.num_rows),
    async *groups(wanted) {
      const names = wanted.map((j) => fields[j].name);
      const scan = await parquetScan({ file, metadata, compressors, columns: [...new Set(names)] });
      for (const range of scan.ranges) {
        const rows = range.rowEnd - range.rowStart;
        const columns = [];
        for (const column of names) {
          const values = await scan.readColumn({ column, ...range });
          if (values.length !== rows) throw new Error(`column ${column} has ${values.length} of ${rows} rows`);
          columns.push((row: number) => values[row]);
        }
        yield { rows, columns };
      }
    },
  };
}
