// What `cluster` says of molecules in terms of their substructures.
import { Fingerprints } from '../core/fingerprints.js';
import type { ClusterModel } from '../core/model.js';
import { type BitNames, namesOfBits } from '../io/molecules/chem/bit-names.js';
import { describeChemistry, SUBSTRUCTURES_PER_CLUSTER } from '../io/molecules/chem/clusters.js';
import { viewsOf } from '../methods.js';
import type { ClusterJob } from './cluster-output.js';
import type { Dataset } from './input.js';
import { writeClusterSubstructures } from './substructures.js';

/** Writes `--substructures`, and returns what the model's bits mean, if it has any. */
export async function explainInChemistry(
  { flags, session }: ClusterJob,
  model: ClusterModel,
  { data, structures }: Dataset,
): Promise<BitNames | undefined> {
  if (!structures || !(data instanceof Fingerprints)) return undefined;
  const out = flags.substructures;
  const question = {
    labels: model.labels,
    views: viewsOf(model),
    most: out === undefined ? 0 : SUBSTRUCTURES_PER_CLUSTER,
  };
  const chemistry = await describeChemistry({ fingerprints: data, structures }, question, session.job);
  if (out !== undefined) await writeClusterSubstructures(chemistry, { ...flags, out }, session);
  return chemistry.bits.length > 0 ? namesOfBits(chemistry.bits) : undefined;
}
