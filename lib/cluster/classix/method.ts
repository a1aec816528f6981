import { declareMethod } from '../../core/method.js';
import { classix } from './classix.js';
import { restoreClassix } from './model.js';
import { fitSchema } from './options.js';

declareMethod({
  name: 'classix',
  summary: 'groups within a radius, merged into clusters of any shape',
  inputs: ['table', 'molecules'],
  options: fitSchema,
  reach: 'radius',
  fit: classix,
  kinds: { classix: restoreClassix },
  views: (model) => ({ groups: model.groupView() }),
});
