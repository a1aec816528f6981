import type { TableFormat } from './options.js';

const MAGIC: [start: string, format: TableFormat][] = [
  ['\x93NUMPY', 'npy'],
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0', 'arrow'],
  // An Arrow stream starts with a continuation marker.
  ['\xff\xff\xff\xff', 'arrow'],
];

/** The binary format that a file's first bytes announce. */
export function binaryFormat(head: Buffer): TableFormat | undefined {
  const start = head.toString('latin1', 0, 8);
  return MAGIC.find(([magic]) => start.startsWith(magic))?.[1];
}
