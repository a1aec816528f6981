// Public data sets live outside the project: in COPPICE_DATA, or in ../shared/data.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';

const folder = process.env.COPPICE_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));

export const hasPublicData = existsSync(join(folder, 'tables'));
export const NO_PUBLIC_DATA = 'needs the public data sets: set COPPICE_DATA';
export const publicPath = (...parts) => join(folder, ...parts);

/** One of the public tables, read without the product's parser: a matrix with `columns` and numbered `labels`. */
export function publicTable(name) {
  const plain = publicPath('tables', `${name}.csv`);
  const text = existsSync(plain) ? readFileSync(plain) : gunzipSync(readFileSync(`${plain}.gz`));
  const [header, ...lines] = String(text)
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const classes = [...new Set(lines.map((fields) => fields.at(-1)))];
  return {
    data: Float64Array.from(
      lines.flatMap((fields) => fields.slice(0, -1)),
      Number,
    ),
    rows: lines.length,
    cols: header.length - 1,
    columns: header.slice(0, -1),
    labels: Int32Array.from(lines, (fields) => classes.indexOf(fields.at(-1))),
  };
}
