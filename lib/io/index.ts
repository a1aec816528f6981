export type { LeftOutColumn } from '../core/records.js';
export type { Source, Sources } from './bytes.js';
export type { FingerprintName, FingerprintSettings, MoleculeFormat, MoleculeOptions } from './molecules/options.js';
export {
  fingerprintSmiles,
  type Molecules,
  readFingerprints,
  readMolecules,
  type SmilesOptions,
} from './molecules/read.js';
export { type WriteOptions, writeFingerprints } from './molecules/write.js';
export type { Column, ReadOptions, ReadWarning } from './options.js';
export type { BatchOptions, TableFormat, TableOptions } from './table/options.js';
export { readTable, readTableBatches, type Table, type TableSource } from './table/read.js';
