// The methods of `cluster` that work from the pairs that tiles find.
import { butinaSchema } from '../../cluster/butina/butina.js';
import { parseOptions } from '../../core/options.js';
import { butinaMethod, dbscanMethod, dbscanSchema, type NeighbourMethod } from '../../distributed/tasks/clusterings.js';
import type { ClusterJob } from '../cluster-output.js';

export function neighbourMethod({ flags: { method }, settings }: ClusterJob): NeighbourMethod {
  return method === 'butina'
    ? butinaMethod(parseOptions(method, settings, butinaSchema))
    : dbscanMethod(parseOptions(method, settings, dbscanSchema));
}
