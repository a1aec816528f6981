import { expected } from '../core/errors.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../core/jobs.js';
import { type Matrix, type MatrixLike, matrixArg } from '../core/matrix.js';
import {
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type ModelSettings,
  short,
} from '../core/model.js';
import { FingerprintInput, type ModelInput, type RowLike, TableInput } from '../core/model-input.js';
import { oneOf, optional, parseOptions, strings, withDefault } from '../core/options.js';
import { type Preparation, preparationOf } from '../core/preparation/preparation.js';
import type { TreeCondition, TreeJSON, TreeRule } from '../core/views.js';
import { type SqlDialect, toDot, toJavaScript, toJSON, toSQL, toText } from './exports.js';
import { Tree } from './nodes.js';
import type { TreeState } from './saved.js';
import { exactlyInOwnUnits, inScaledUnits } from './units.js';

/** Why a row is in its cluster: it meets the conditions of one of that cluster's leaves. */
export interface TreeExplanation extends TreeRule {
  row: number;
}

/** Why two rows are together or apart. */
export interface TreePairExplanation {
  rows: [TreeExplanation, TreeExplanation];
  together: boolean;
  /** @deprecated Use `together`. */
  sameCluster: boolean;
  /** The first test that parts them, as each row meets it. Null if they share a leaf. */
  parting: [TreeCondition, TreeCondition] | null;
}

/** A row is in the cluster if it meets any one of the rules. */
export interface ClusterRules {
  cluster: number;
  /** How many training rows it has. */
  size: number;
  /** One for each leaf, the largest first. */
  rules: Explanation<TreeRule>[];
}

export interface SqlOptions {
  /** How names are quoted. Default `'standard'`. */
  dialect?: SqlDialect;
  /** A name for every column, in place of those that the data had. */
  columns?: readonly string[];
}

const sqlSchema = {
  dialect: withDefault(oneOf(['standard', 'mysql', 'sqlserver']), 'standard'),
  columns: optional(strings),
};

/** Up to this many rows, a prediction does not queue behind long fits. */
const MOST_QUERY_ROWS = 50_000;

/** A threshold tree whose leaves carry clusters: what `kauri` and `explainableTree` share. */
export abstract class TreeModel<Settings extends ModelSettings = ModelSettings> extends ClusterModel<
  Settings,
  TreeExplanation,
  TreePairExplanation
> {
  readonly leafCount: number;
  /** The most tests on the way to a leaf. */
  readonly depth: number;
  /** The weighted average depth: the mean number of tests that a training row passes. A lone leaf has depth 0. */
  readonly wad: number;
  /** The weighted average explanation size: the same mean, without the redundant conditions. */
  readonly waes: number;
  #tree: Tree;
  readonly #leaves: Uint32Array;
  readonly #input: ModelInput;

  /** @internal */
  protected constructor(state: TreeState, settings: Settings) {
    const { nodes, labels, leaves, warnings, width, binary, columns } = state;
    const tree = new Tree(nodes, { width, binary, columns });
    const input = binary
      ? new FingerprintInput(width, state.fingerprintType)
      : new TableInput(width, columns, { used: tree.usedColumns(), unscaled: true });
    const clusterCount = nodes.cluster.reduce((most, cluster) => Math.max(most, cluster)) + 1;
    super({ labels, clusterCount, warnings }, settings, input);
    this.#tree = tree;
    this.#leaves = leaves;
    this.#input = input;
    this.leafCount = (nodes.left.length + 1) / 2;
    ({ depth: this.depth, wad: this.wad, waes: this.waes } = this.#tree.measure());
  }

  /** @internal */
  override adopt(preparation: Preparation | undefined): this {
    super.adopt(preparation);
    const { nodes, inputs } = this.#tree;
    if (preparation) this.#tree = new Tree(nodes, { ...inputs, columns: preparation.names, preparation });
    return this;
  }

  /** @internal */
  override adoptLate(preparation: Preparation): this {
    const { nodes, inputs } = this.adopt(preparation).#tree;
    if (!preparation.standardize) return this;
    this.#tree = new Tree(exactlyInOwnUnits(nodes, preparation), { ...inputs, isUnrounded: true });
    return this;
  }

  /**
   * The cluster of each row's leaf. A tree that was fitted on fingerprints takes fingerprints.
   * @example const labels = await model.predict([[5.1, 3.5, 1.4, 0.2]]);
   */
  override async predict(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const { data, nodes } = await this.#inLikeUnits(X, run.signal);
    const lane = data.rows <= MOST_QUERY_ROWS ? 'query' : 'job';
    return (await runJob('treePredict', { X: data, nodes }, run, lane)).labels;
  }

  /**
   * What `predict` gives for one row or one fingerprint, at once.
   * @example model.predictOne([5.1, 3.5, 1.4, 0.2]);
   */
  override predictOne(row: RowLike): number {
    const { nodes, inputs } = this.#tree;
    const values = this.#input.values(row);
    let node = 0;
    while (nodes.left[node]) {
      const j = nodes.column[node];
      const value = inputs.binary ? (values[j >> 3] >> (j & 7)) & 1 : values[j];
      node = nodes.left[node] + Number(value > nodes.threshold[node]);
    }
    return nodes.cluster[node];
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const head =
      `A tree of ${counted(this.leafCount, 'rule')} puts ${counted(counts.rows, 'row')} in ` +
      `${counted(counts.clusters, 'cluster')}. On average a row's rule has ${short(this.waes)} conditions.`;
    return explanation(counts, [head, ...this.rules()].join('\n'));
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<TreePairExplanation> {
    const [first, second] = [this.explainRow(row), this.explainRow(other)];
    const together = first.cluster === second.cluster;
    const parting = this.#parting(first.leaf, second.leaf);
    const verdict = together
      ? `both in cluster ${first.cluster}`
      : `in clusters ${first.cluster} and ${second.cluster}`;
    const why = parting
      ? `${together ? ', by different rules' : ''}. They part where ${this.#tree.words(parting[0])} for row ${row}, ` +
        `but ${this.#tree.words(parting[1])} for row ${other}.`
      : ` ${this.#because(first.leaf)}.`;
    const words = `Rows ${row} and ${other} are ${verdict}${why}`;
    return explanation<TreePairExplanation>({ rows: [first, second], together, sameCluster: together, parting }, words);
  }

  /**
   * Each cluster's rules, as plain data that also reads as words.
   * @example console.log(model.rules().join('\n'));
   */
  rules(): Explanation<ClusterRules>[] {
    const byCluster = Array.from({ length: this.clusterCount }, (): Explanation<TreeRule>[] => []);
    for (const rule of this.#tree.rules()) byCluster[rule.cluster].push(rule);
    return byCluster.map((rules, cluster) => {
      rules.sort((a, b) => b.size - a.size);
      const size = rules.reduce((total, rule) => total + rule.size, 0);
      const ways =
        rules.length === 1
          ? ` ${rules[0]}`
          : rules.map((rule, i) => `\n  ${i ? 'or ' : ''}${rule} (${counted(rule.size, 'row')})`).join('');
      return explanation({ cluster, size, rules }, `Cluster ${cluster} (${counted(size, 'row')}):${ways}`);
    });
  }

  /**
   * The tree as plain data, with its nodes in one flat list.
   * @example JSON.stringify(model);
   */
  toJSON(): TreeJSON {
    return toJSON(this.#tree, this.clusterCount);
  }

  /**
   * The tree as indented lines.
   * @example console.log(model.toText());
   */
  toText(): string {
    return toText(this.#tree);
  }

  /**
   * The tree in Graphviz's DOT language.
   * @example await writeFile('tree.dot', model.toDot());
   */
  toDot(): string {
    return toDot(this.#tree);
  }

  /**
   * A CASE expression that gives a row's cluster, or NULL if a column on its path is NULL and the model fills in no gaps.
   * @example db.prepare(`SELECT ${model.toSQL()} AS cluster FROM flowers`).all();
   */
  toSQL(options?: SqlOptions): string {
    const { nodes, inputs } = this.#tree;
    const { dialect, columns = inputs.columns } = parseOptions('toSQL', options, sqlSchema);
    const width = inputs.columns?.length ?? inputs.width;
    if (columns && columns.length !== width) {
      throw expected(`${width} names`, 'columns', columns, 'INVALID_OPTION');
    }
    return toSQL(new Tree(nodes, { ...inputs, columns }), dialect);
  }

  /**
   * The source of a function `predict(row)` that needs no library. It takes an array, or an object keyed by column name.
   * @example await writeFile('cluster.mjs', `export default ${model.toJavaScript()}`);
   */
  toJavaScript(): string {
    return toJavaScript(this.#tree);
  }

  async #inLikeUnits(X: MatrixLike | Fingerprints, signal: AbortSignal | undefined) {
    const { preparation } = this;
    const { nodes } = this.#tree;
    if (!preparation?.standardize || !preparationOf(X)?.standardize) {
      return { data: await this.#input.rows(X, signal), nodes };
    }
    const table = await preparation.table(X as Matrix, { signal });
    return { data: matrixArg(table), nodes: inScaledUnits(nodes, table, preparation) };
  }

  #because(leaf: number): string {
    return leaf === 0 ? 'because the tree has no split' : `because ${this.#tree.rule(leaf)}`;
  }

  /** @internal */
  protected explainRow(row: number): Explanation<TreeExplanation> {
    const rule = this.#tree.rule(this.#leaves[row]);
    return explanation({ row, ...rule }, `Row ${row} is in cluster ${rule.cluster} ${this.#because(rule.leaf)}.`);
  }

  #parting(first: number, second: number): [TreeCondition, TreeCondition] | null {
    if (first === second) return null;
    const tree = this.#tree;
    let [a, b] = [first, second];
    // Children follow their parent, so the later of two nodes is never the ancestor.
    while (tree.parent(a) !== tree.parent(b)) {
      if (a > b) a = tree.parent(a);
      else b = tree.parent(b);
    }
    return [tree.conditionInto(a), tree.conditionInto(b)];
  }
}
