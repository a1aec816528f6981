// Says in chemistry why molecules are in their clusters.
import { expected } from '../../../core/errors.js';
import { fingerprintsArg } from '../../../core/fingerprint-args.js';
import { type Run, type RunOptions, runSchema } from '../../../core/jobs.js';
import { ClusterModel, counted, type Explanation, explanation } from '../../../core/model.js';
import { integer, parseOptions, withDefault } from '../../../core/options.js';
import { paced, pacedRows } from '../../../core/pace.js';
import type { ModelViews } from '../../../core/views.js';
import { namesOfBits, ruleInChemistry } from './bit-names.js';
import { bitsOf, toBitExplanation } from './bits.js';
import { findSubstructures, recipeFor, recipeOfBits, toSource } from './find.js';
import type { BitExplanation, StructuredMolecules, Substructure } from './substructure.js';

export interface ClusterSubstructure extends Substructure {
  /** The share of the cluster's molecules that have it. */
  inside: number;
  /** The share of all the other molecules that have it. */
  outside: number;
}

export interface ClusterChemistry {
  cluster: number;
  size: number;
  /** Those that are common in the cluster and rare outside it, the most telling first. */
  substructures: ClusterSubstructure[];
}

/** What `explainClusters` resolves to. */
export interface ChemistryExplanation {
  /** Each cluster that has such substructures, the largest first. */
  clusters: Explanation<ClusterChemistry>[];
  /** The bits that a rule tree tests, or that Sparse GEMINI chose. */
  bits: Explanation<BitExplanation>[];
  /** A rule tree's rules, with each bit as its substructures. */
  rules: { cluster: number; rows: number; rule: string }[];
  /** How many molecules count in no share, because only RDKit can read them. */
  uncounted: number;
}

export interface ChemistryOptions extends RunOptions {
  /** The most substructures for each cluster. Default 3. */
  count?: number;
}

/** @internal */
export const SUBSTRUCTURES_PER_CLUSTER = 3;
const CLUSTERS_IN_WORDS = 20;
const schema = { ...runSchema, count: withDefault(integer(1), SUBSTRUCTURES_PER_CLUSTER) };

const percent = (share: number) => `${Number((100 * share).toPrecision(share < 0.1 ? 2 : 3))}%`;

/** @internal */
export const sharesInWords = ({ inside, outside }: ClusterSubstructure): string =>
  `${percent(inside)} of its molecules, ${percent(outside)} of the others`;

/** @internal */
export const uncountedInWords = (uncounted: number): string =>
  `The shares of substructures leave out ${counted(uncounted, 'molecule')} that only RDKit can read.`;

function inWords({ clusters, bits, rules, uncounted }: ChemistryExplanation): string {
  const more = clusters.length - CLUSTERS_IN_WORDS;
  const lines = [
    ...rules.map(({ cluster, rows, rule }) => `Cluster ${cluster} (${counted(rows, 'row')}): ${rule}`),
    ...bits,
    ...clusters.slice(0, CLUSTERS_IN_WORDS),
    more > 0 && `And ${counted(more, 'smaller cluster')}.`,
    clusters.length === 0 && 'No substructure is common in a cluster and rare outside it.',
    uncounted > 0 && uncountedInWords(uncounted),
  ];
  return lines.filter(Boolean).join('\n');
}

/** @internal Labels below 0 are in no cluster. */
export async function describeChemistry(
  molecules: StructuredMolecules,
  { labels, views = {}, most }: { labels: ArrayLike<number>; views?: ModelViews; most: number },
  run: Run,
): Promise<Explanation<ChemistryExplanation>> {
  const source = toSource(molecules);
  const { fingerprints } = molecules;
  if (labels.length !== fingerprints.length)
    throw expected(`${fingerprints.length} labels, one for each molecule,`, 'the clustering', labels.length);
  const places = new Map<number, number>();
  const tallies: { cluster: number; size: number; read: number }[] = [];
  const dense = new Int32Array(labels.length).fill(-1);
  await pacedRows('counting clusters', labels.length, run, (row) => {
    const cluster = labels[row];
    if (!Number.isInteger(cluster)) throw expected('a whole number', `the label of row ${row}`, cluster);
    if (cluster < 0) return;
    if (!places.has(cluster)) places.set(cluster, tallies.push({ cluster, size: 0, read: 0 }) - 1);
    dense[row] = places.get(cluster) as number;
    tallies[dense[row]].size++;
  });

  const wanted = recipeOfBits(fingerprints) ? bitsOf(views) : [];
  const questions = {
    ...(wanted.length > 0 && { wantedBits: Uint32Array.from(wanted) }),
    ...(most > 0 && { labels: dense, clusters: tallies.length, most }),
  };
  const { readRows, ofBits, ofClusters } = await findSubstructures(source, recipeFor(fingerprints), questions, run);
  await pacedRows('counting clusters', readRows.length, run, (i) => {
    if (dense[readRows[i]] >= 0) tallies[dense[readRows[i]]].read++;
  });

  const clusters: Explanation<ClusterChemistry>[] = [];
  const found = [...ofClusters];
  await paced('wording substructures', found.length, run, (i) => {
    const { cluster, size, read } = tallies[found[i][0]];
    const others = Math.max(1, readRows.length - read);
    const substructures = found[i][1].map(({ substructure, count, members }) => ({
      ...substructure,
      inside: members / read,
      outside: (count - members) / others,
    }));
    const lines = substructures.map((each) => `\n  ${each.smiles} is in ${sharesInWords(each)}`);
    clusters.push(
      explanation(
        { cluster, size, substructures },
        `Cluster ${cluster} (${counted(size, 'molecule')}):${lines.join('')}`,
      ),
    );
  });
  clusters.sort((a, b) => b.size - a.size || a.cluster - b.cluster);

  const bits = wanted.map((bit) => toBitExplanation(bit, ofBits.get(bit)));
  const names = namesOfBits(bits);
  const rules = (views.ruleTree?.rules ?? []).map((rule) => ({
    cluster: rule.cluster,
    rows: rule.size,
    rule: ruleInChemistry(rule, names),
  }));
  const chemistry = { clusters, bits, rules, uncounted: labels.length - readRows.length };
  return explanation(chemistry, inWords(chemistry));
}

/**
 * For any clustering of molecules, the substructures that are common in each cluster and rare outside it. A model that
 * tests or chooses Morgan bits also gets those bits, and its rules, as substructures.
 * @example
 * const molecules = await readMolecules('library.smi');
 * console.log(String(await explainClusters(molecules, await butina(molecules.fingerprints, { threshold: 0.4 }))));
 */
export async function explainClusters(
  molecules: StructuredMolecules,
  clustering: ClusterModel | ArrayLike<number>,
  options?: ChemistryOptions,
): Promise<Explanation<ChemistryExplanation>> {
  const { count: most, ...run } = parseOptions('explainClusters', options, schema);
  if (!(clustering instanceof ClusterModel)) {
    if (typeof clustering?.length !== 'number') throw expected('a model or labels', 'clustering', clustering);
    return describeChemistry(molecules, { labels: clustering, most }, run);
  }
  const { viewsOf } = require('../../../methods.js') as typeof import('../../../methods.js');
  toSource(molecules);
  const { input, labels } = clustering;
  // The columns of a table are not these bits, even if it has a row for each molecule.
  if (input?.kind !== 'molecules') return describeChemistry(molecules, { labels, most }, run);
  fingerprintsArg(molecules.fingerprints, 'molecules', input);
  return describeChemistry(molecules, { labels, views: viewsOf(clustering), most }, run);
}
