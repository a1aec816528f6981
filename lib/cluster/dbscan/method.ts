import { declareMethod } from '../../core/method.js';
import { dbscan, schema } from './dbscan.js';
import { restoreDbscan } from './model.js';

declareMethod({
  name: 'dbscan',
  summary: 'dense regions, and noise',
  inputs: ['table', 'molecules'],
  options: schema,
  defaults: { eps: 0.5 },
  reach: 'eps',
  fromNeighbours: true,
  fit: dbscan,
  kinds: { dbscan: restoreDbscan },
});
