export type { Source } from './bytes.js';
/** @internal */
export { type DetectedInput, detectInput } from './detect.js';
export type { FingerprintName, FingerprintSettings, MoleculeFormat, MoleculeOptions } from './molecules/options.js';
/** @internal */
export { loadRDKit, type RDKit } from './molecules/rdkit.js';
export {
  fingerprintSmiles,
  type Molecules,
  readFingerprints,
  readMolecules,
  type SmilesOptions,
} from './molecules/read.js';
/** @internal */
export { fpsText, type WriteOptions, writeFingerprints } from './molecules/write.js';
export type { Column, ReadOptions, ReadWarning } from './options.js';
export type { BatchOptions, TableFormat, TableOptions } from './table/options.js';
export { readTable, readTableBatches, type Table } from './table/read.js';
