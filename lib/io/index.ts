export type { LeftOutColumn } from '../core/records.js';
export type { Source, Sources } from './bytes.js';
export { explainBits } from './molecules/chem/bits.js';
export {
  type ChemistryExplanation,
  type ChemistryOptions,
  type ClusterChemistry,
  type ClusterSubstructure,
  explainClusters,
} from './molecules/chem/clusters.js';
export type {
  BitExplanation,
  BitSubstructure,
  StructuredMolecules,
  Substructure,
} from './molecules/chem/substructure.js';
export type {
  BitFormat,
  EngineOptions,
  FingerprintName,
  FingerprintSettings,
  MoleculeFormat,
  MoleculeOptions,
} from './molecules/options.js';
export { fingerprintSmiles, type SmilesOptions } from './molecules/queries.js';
export {
  type FingerprintBatchOptions,
  type Molecules,
  readFingerprintBatches,
  readFingerprints,
  readMolecules,
} from './molecules/read.js';
export type { ChosenColumns } from './molecules/reading.js';
export { type WriteOptions, writeFingerprints } from './molecules/write.js';
export type { Column, ReadOptions, ReadWarning } from './options.js';
export type { BatchOptions, TableFormat, TableOptions } from './table/options.js';
export { readTable, readTableBatches, type Table, type TableSource } from './table/read.js';
