export type { CFBatch } from './batches.js';
export { type CFAddOptions, CFTree } from './cf-tree.js';
export type { CFDistance, CFTreeOptions, Spread } from './options.js';
export type { CFLeaves } from './snapshot.js';
