import './method.js';

export type { FingerprintSource } from '../../core/batch-fit.js';
export { bitbirch } from './bitbirch.js';
export { BitBirchModel, type BitBirchPairExplanation, type BitBirchRowExplanation } from './model.js';
export type {
  BitBirchExtendOptions,
  BitBirchOptions,
  BitBirchPredictOptions,
  BitBirchRefineOptions,
  BitBirchSettings,
} from './options.js';
