import { declareMethod } from '../../core/method.js';
import { kmeans } from './kmeans.js';
import { restoreKMeans } from './model.js';
import { schema } from './options.js';

declareMethod({
  name: 'kmeans',
  summary: 'exact k-means',
  inputs: ['table'],
  options: schema,
  streams: true,
  fit: kmeans,
  kinds: { kmeans: restoreKMeans },
});
