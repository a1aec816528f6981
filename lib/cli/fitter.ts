import { automatic } from '../auto/method.js';
import type { Fingerprints } from '../core/fingerprints.js';
import type { Matrix } from '../core/matrix.js';
import type { ClusterModel } from '../core/model.js';
import type { CFTree } from '../index/cf-tree/index.js';
import { methodNamed } from '../methods.js';
import type { ClusterJob } from './cluster-output.js';

/** Clusters rows that are in memory, or a CF-tree. */
export type Fitter = (data: Matrix | Fingerprints | CFTree, job: ClusterJob) => Promise<ClusterModel>;

export const fitLocally: Fitter = async (data, { flags, settings, session }) => {
  const method = methodNamed(flags.method);
  const { maxLeaves, ...others } = settings;
  const scaling = method === automatic && { standardize: flags.standardize === false ? false : undefined };
  return method.fit(data, { ...(method.streams ? others : settings), ...scaling, ...session.run });
};
