import { CoppiceError, expected } from '../core/errors.js';
import { fingerprintsArg, singleFingerprint } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../core/jobs.js';
import { checkRow, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { ClusterModel, type Explanation, explanation } from '../core/model.js';
import { oneOf, optional, parseOptions, withDefault } from '../core/options.js';
import { countOf, type SqlDialect, type TreeJSON, toDot, toJavaScript, toJSON, toSQL, toText } from './exports.js';
import { shown, Tree, type TreeCondition, type TreeRule } from './nodes.js';
import { strings, type TreeState } from './saved.js';

/** Why a row is in its cluster: it meets the conditions of one of that cluster's leaves. */
export interface TreeExplanation extends TreeRule {
  row: number;
}

/** Why two rows are together or apart. */
export interface TreePairExplanation {
  rows: [TreeExplanation, TreeExplanation];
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
export abstract class TreeModel extends ClusterModel {
  readonly leafCount: number;
  /** The most tests on the way to a leaf. */
  readonly depth: number;
  /** The weighted average depth: the mean number of tests that a training row passes. A lone leaf has depth 0. */
  readonly wad: number;
  /** The weighted average explanation size: the same mean, without the redundant conditions. */
  readonly waes: number;
  readonly #tree: Tree;
  readonly #leaves: Uint32Array;
  readonly #fingerprintType: string | undefined;

  /** @internal */
  protected constructor(state: TreeState) {
    const { nodes, labels, leaves, warnings, width, binary, columns } = state;
    super({ labels, clusterCount: nodes.cluster.reduce((most, cluster) => Math.max(most, cluster)) + 1, warnings });
    this.#tree = new Tree(nodes, { width, binary, columns });
    this.#leaves = leaves;
    this.#fingerprintType = state.fingerprintType;
    this.leafCount = (nodes.left.length + 1) / 2;
    ({ depth: this.depth, wad: this.wad, waes: this.waes } = this.#tree.measure());
  }

  /**
   * The cluster of each row's leaf. A tree that was fitted on fingerprints takes fingerprints.
   * @example const labels = await model.predict([[5.1, 3.5, 1.4, 0.2]]);
   */
  async predict(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const { nodes, inputs } = this.#tree;
    const data = inputs.binary
      ? fingerprintsArg(X as Fingerprints, 'X', this.#fingerprintKind())
      : await this.#matrix(X as MatrixLike, run.signal);
    const lane = data.rows <= MOST_QUERY_ROWS ? 'query' : 'job';
    return (await runJob('treePredict', { X: data, nodes }, run, lane)).labels;
  }

  /**
   * What `predict` gives for one row or one fingerprint, at once.
   * @example model.predictOne([5.1, 3.5, 1.4, 0.2]);
   */
  predictOne(row: ArrayLike<number> | Fingerprints): number {
    const { nodes, inputs } = this.#tree;
    const values = inputs.binary
      ? singleFingerprint(row as Uint8Array, 'row', this.#fingerprintKind())
      : checkRow(row as ArrayLike<number>, inputs.width);
    let node = 0;
    while (nodes.left[node]) {
      const j = nodes.column[node];
      const value = inputs.binary ? (values[j >> 3] >> (j & 7)) & 1 : values[j];
      node = nodes.left[node] + Number(value > nodes.threshold[node]);
    }
    return nodes.cluster[node];
  }

  /**
   * The conditions that put a row in its cluster, or the test that parts two rows.
   * @example String(model.explain(0)); // 'Row 0 is in cluster 0 because petal_length <= 2.5.'
   */
  explain(row: number): Explanation<TreeExplanation>;
  explain(row: number, other: number): Explanation<TreePairExplanation>;
  explain(row: number, other?: number): Explanation<TreeExplanation | TreePairExplanation> {
    this.checkRowNumber(row);
    if (other === undefined) return this.#explainRow(row);
    this.checkRowNumber(other, 'other');
    const [first, second] = [this.#explainRow(row), this.#explainRow(other)];
    const sameCluster = first.cluster === second.cluster;
    const parting = this.#parting(first.leaf, second.leaf);
    const verdict = sameCluster
      ? `both in cluster ${first.cluster}`
      : `in clusters ${first.cluster} and ${second.cluster}`;
    const why = parting
      ? `${sameCluster ? ', by different rules' : ''}. They part where ${this.#tree.words(parting[0])} for row ${row}, ` +
        `but ${this.#tree.words(parting[1])} for row ${other}.`
      : ` ${this.#because(first.leaf)}.`;
    const words = `Rows ${row} and ${other} are ${verdict}${why}`;
    return explanation<TreePairExplanation>({ rows: [first, second], sameCluster, parting }, words);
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
          : rules.map((rule, i) => `\n  ${i ? 'or ' : ''}${rule} (${countOf(rule.size, 'row')})`).join('');
      return explanation({ cluster, size, rules }, `Cluster ${cluster} (${countOf(size, 'row')}):${ways}`);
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
   * A CASE expression that gives a row's cluster, or NULL if a column on its path is NULL.
   * @example db.prepare(`SELECT ${model.toSQL()} AS cluster FROM flowers`).all();
   */
  toSQL(options?: SqlOptions): string {
    const { nodes, inputs } = this.#tree;
    const { dialect, columns = inputs.columns } = parseOptions('toSQL', options, sqlSchema);
    if (columns && columns.length !== inputs.width) {
      throw expected(`${inputs.width} names`, 'columns', columns, 'INVALID_OPTION');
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

  #fingerprintKind() {
    return { bits: this.#tree.inputs.width, type: this.#fingerprintType };
  }

  /** Columns are read by position, so a known name in another place is surely a mistake. */
  async #matrix(X: MatrixLike, signal: AbortSignal | undefined) {
    const { width, columns } = this.#tree.inputs;
    const matrix = await toMatrix(X, { cols: width, signal });
    const given = matrix.columns;
    for (const j of columns && given ? this.#tree.usedColumns() : []) {
      const name = this.#tree.name(j);
      if (given?.[j] === name || !given?.includes(name)) continue;
      const places = `at column ${j} of X but found it at column ${given.indexOf(name)}`;
      throw new CoppiceError('INCOMPATIBLE', `Expected ${shown(name)} ${places}`);
    }
    return matrixArg(matrix);
  }

  #because(leaf: number): string {
    return leaf === 0 ? 'because the tree has no split' : `because ${this.#tree.rule(leaf)}`;
  }

  #explainRow(row: number): Explanation<TreeExplanation> {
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
