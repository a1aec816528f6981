import type { Method } from '../core/method.js';
import { cluster, schema } from './cluster.js';

/** `cluster`, as the command line sees it. It is not declared, since its models are those of the methods that are. */
export const automatic: Method = {
  name: 'auto',
  summary: 'chooses the method and its settings, and says why',
  inputs: ['table', 'molecules'],
  options: schema,
  fit: cluster,
  kinds: {},
};
