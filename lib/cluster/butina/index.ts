export { type ButinaOptions, butina } from './butina.js';
export { ButinaModel, type ButinaPairExplanation, type ButinaRowExplanation } from './model.js';
