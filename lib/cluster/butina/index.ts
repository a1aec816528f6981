import './method.js';

export { type ButinaOptions, butina } from './butina.js';
export { ButinaModel, type ButinaPairExplanation, type ButinaRowExplanation, type ButinaSettings } from './model.js';
