import { declareMethod } from '../../core/method.js';
import { parseOptions } from '../../core/options.js';
import { butina, butinaSchema } from './butina.js';
import { butinaFromNeighbors } from './from-neighbors.js';
import { restoreButina } from './model.js';

declareMethod({
  name: 'butina',
  summary: 'spheres around centroids, as in RDKit',
  inputs: ['molecules'],
  options: butinaSchema,
  defaults: { threshold: 0.65 },
  fromNeighbors: (options) => butinaFromNeighbors(parseOptions('butina', options, butinaSchema)),
  fit: butina,
  kinds: { butina: restoreButina },
  views: (model) => ({ representatives: model.centroids }),
});
