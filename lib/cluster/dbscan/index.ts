import './method.js';

export { type DbscanOptions, dbscan } from './dbscan.js';
export {
  type DbscanLink,
  DbscanModel,
  type DbscanPairExplanation,
  type DbscanRowExplanation,
  type DbscanSettings,
  type DbscanSummary,
} from './model.js';
