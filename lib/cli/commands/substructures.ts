import { explainBits } from '../../io/molecules/chem/bits.js';
import { describeChemistry, SUBSTRUCTURES_PER_CLUSTER } from '../../io/molecules/chem/clusters.js';
import { counted } from '../../report/words.js';
import { aligned, readClusters } from '../clusters-file.js';
import { usageError } from '../failure.js';
import { asPaths, type InputFlags, nameOf, readMolecules } from '../input.js';
import { checkOutputs } from '../output.js';
import type { OutputFlags } from '../records.js';
import { flagsAsFitted } from '../saved.js';
import type { Session } from '../session.js';
import { writeBitSubstructures, writeClusterSubstructures } from '../substructures.js';

interface SubstructureFlags extends InputFlags, OutputFlags {
  bit?: number[];
  clusters?: string;
  count?: number;
}

export async function run(paths: string[], flags: SubstructureFlags, session: Session): Promise<void> {
  const path = asPaths(paths);
  const { bit: bits, count: most = SUBSTRUCTURES_PER_CLUSTER } = flags;
  if ((bits === undefined) === (flags.clusters === undefined)) throw usageError('Give either --clusters or --bit');
  checkOutputs({ '--out': flags.out }, [path, flags.clusters]);
  const clusters = flags.clusters === undefined ? undefined : await readClusters(flags.clusters, session);
  const molecules = await readMolecules(path, clusters?.saved ? flagsAsFitted(flags, clusters.saved) : flags, session, {
    keep: true,
  });

  if (!clusters) {
    const meanings = await explainBits(molecules, bits as number[], session.run);
    await writeBitSubstructures(meanings, flags, session);
    return session.summarize(meanings.join('\n'), { bits: meanings.length });
  }
  const { length: rows, ids } = molecules.fingerprints;
  const labels = aligned(clusters, { name: nameOf(path), rows, ids }).map(
    (label) => clusters.numbers?.[label] ?? label,
  );
  const chemistry = await describeChemistry(molecules, { labels, most }, session.job);
  await writeClusterSubstructures(chemistry, flags, session);
  const found = chemistry.clusters.length;
  session.summarize(
    `${found} of ${counted(clusters.clusterCount, 'cluster')} have a substructure that marks them out`,
    {
      clusters: clusters.clusterCount,
      withSubstructures: found,
    },
  );
}
