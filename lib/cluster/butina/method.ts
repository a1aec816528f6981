import { declareMethod } from '../../core/method.js';
import { butina, butinaSchema } from './butina.js';
import { restoreButina } from './model.js';

declareMethod({
  name: 'butina',
  summary: 'spheres around centroids, as in RDKit',
  inputs: ['molecules'],
  options: butinaSchema,
  defaults: { threshold: 0.65 },
  fromNeighbours: true,
  fit: butina,
  kinds: { butina: restoreButina },
  views: (model) => ({ representatives: model.centroids }),
});
