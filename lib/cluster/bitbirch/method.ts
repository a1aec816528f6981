import { declareMethod } from '../../core/method.js';
import { parseOptions } from '../../core/options.js';
import { bitbirch, bitbirchFromBatches } from './bitbirch.js';
import { restoreBitBirch } from './model.js';
import { bitbirchSchema } from './options.js';

declareMethod({
  name: 'bitbirch',
  summary: 'one pass, for libraries of any size',
  inputs: ['molecules'],
  options: bitbirchSchema,
  defaults: { threshold: 0.3 },
  fromBatches: (options) => bitbirchFromBatches(parseOptions('bitbirch', options, bitbirchSchema)),
  fit: bitbirch,
  kinds: { bitbirch: restoreBitBirch },
  views: (model) => ({ representatives: model.representatives }),
});
