import { declareMethod } from '../../core/method.js';
import { parseOptions } from '../../core/options.js';
import { dbscan, schema } from './dbscan.js';
import { dbscanFromNeighbors, dbscanNeighborSchema } from './from-neighbors.js';
import { restoreDbscan } from './model.js';

declareMethod({
  name: 'dbscan',
  summary: 'dense regions, and noise',
  inputs: ['table', 'molecules'],
  options: schema,
  defaults: { eps: 0.5 },
  reach: 'eps',
  fromNeighbors: (options) => dbscanFromNeighbors(parseOptions('dbscan', options, dbscanNeighborSchema)),
  fit: dbscan,
  kinds: { dbscan: restoreDbscan },
});
