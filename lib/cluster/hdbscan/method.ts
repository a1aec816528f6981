import { declareMethod } from '../../core/method.js';
import { hdbscan } from './hdbscan.js';
import { restoreHdbscan } from './model.js';
import { schema } from './options.js';

declareMethod({
  name: 'hdbscan',
  summary: 'dense regions of any density, and noise; needs no radius',
  inputs: ['table', 'molecules'],
  options: schema,
  fit: hdbscan,
  kinds: { hdbscan: restoreHdbscan },
  views: (model) => ({ representatives: model.densestRows() }),
});
