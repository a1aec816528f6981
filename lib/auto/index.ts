export { type ChosenModel, type ClusterOptions, cluster } from './cluster.js';
