import { declareMethod } from '../../core/method.js';
import { restoreSeparated } from './model.js';
import { schema, separated } from './separated.js';

declareMethod({
  name: 'separated',
  summary: 'clusters far apart, none of them small',
  inputs: ['table', 'molecules'],
  options: schema,
  fit: separated,
  kinds: { separated: restoreSeparated },
});
