import { declareMethod } from '../../core/method.js';
import { gaussianMixture } from './gaussian-mixture.js';
import { restoreMixture } from './model.js';
import { schema } from './options.js';

declareMethod({
  name: 'gmm',
  summary: 'a mixture of Gaussians',
  inputs: ['table'],
  options: schema,
  streams: true,
  fit: gaussianMixture,
  leafShape: ({ covariance }) => (covariance === 'full' ? 'full' : undefined),
  kinds: { 'gaussian-mixture': restoreMixture },
});
