// Valleys as nearest neighbours show them, whatever the shapes of the clusters. A row's density is taken from the
// distance r to its k-th neighbour as r^-dimension, and its logarithm has a standard error of 1 / √k.
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { pacedRows } from '../core/pace.js';
import { CoverTree } from '../index/cover-tree/cover-tree.js';

/**
 * A gap that no row's k neighbours cross is taken as empty. Along a line, a single gap that chance has left can be that
 * wide, so there passes are looked for among more neighbours.
 */
const ON_A_LINE = { dimension: 1.5, sight: 1.5 };

/** Where a cluster meets others. */
export interface Border {
  /** The k-th neighbour's distance at the densest pass to another cluster. Infinite if none is within reach. */
  pass: number;
  /** For each cluster that it touches, how many pairs of neighbours lie across. */
  contacts: Map<number, number>;
}

export class Neighborhoods {
  private constructor(
    readonly k: number,
    /** Each row itself, and then its neighbours. */
    private readonly indices: Uint32Array,
    private readonly distances: Float64Array,
    /** Each row's distance to its k-th neighbour. */
    private readonly reaches: Float64Array,
    /** How many dimensions the rows fill, seen from close by. */
    readonly dimension: number,
    /** The standard errors by which chance alone lowers a pass. */
    private readonly errors: number,
  ) {}

  /** The logarithm of the rows is about the fewest neighbours that keep one cloud connected. */
  static async of(cloud: Matrix, run: Run): Promise<Neighborhoods> {
    const { rows, cols } = cloud;
    const k = Math.min(rows - 1, Math.round(Math.log2(rows)));
    const width = Math.min(rows, Math.ceil(ON_A_LINE.sight * k) + 1);
    const tree = await CoverTree.build(cloud, run);
    const { indices, distances } = await tree.searchMany(cloud, { k: width, ...run }).finally(() => tree.dispose());
    const reaches = new Float64Array(rows);
    // Levina and Bickel's estimate of the dimension, pooled over the rows.
    let [terms, logs] = [0, 0];
    await pacedRows('measuring', rows, run, (row) => {
      const first = row * width;
      reaches[row] = distances[first + k];
      for (let at = first + 1; at < first + k; at++) {
        if (distances[at] === 0) continue;
        logs += Math.log(reaches[row] / distances[at]);
        terms++;
      }
    });
    // In a single column a border is one place, the thinnest of rows / k, and the least of so many draws is low.
    const errors = cols === 1 && k > 0 ? Math.max(1, Math.sqrt(2 * Math.log(rows / k))) : 1;
    return new Neighborhoods(k, indices, distances, reaches, Math.max(1, Math.min(cols, terms / logs || 1)), errors);
  }

  async borders(labels: Int32Array, clusters: number, run: Run): Promise<Border[]> {
    const { indices, distances, reaches } = this;
    const width = indices.length / reaches.length;
    const seen = this.dimension < ON_A_LINE.dimension ? width : this.k + 1;
    const borders = Array.from({ length: clusters }, (): Border => ({ pass: Infinity, contacts: new Map() }));
    const meet = (border: Border, other: number, pass: number) => {
      border.pass = Math.min(border.pass, pass);
      border.contacts.set(other, (border.contacts.get(other) ?? 0) + 1);
    };
    await pacedRows('measuring', reaches.length, run, (row) => {
      const own = labels[row];
      for (let at = row * width, end = at + seen; at < end; at++) {
        const other = labels[indices[at]];
        if (other === own) continue;
        const pass = Math.max((reaches[row] + reaches[indices[at]]) / 2, distances[at]);
        meet(borders[own], other, pass);
        meet(borders[other], own, pass);
      }
    });
    return borders;
  }

  /**
   * `depth` is the share of a cluster's density that stands above its pass, which is first raised by `errors`
   * standard errors. `certainty` is by how many its median row stands above the pass, less `errors` - 1.
   */
  valley(members: Uint32Array, { pass }: Border): { depth: number; certainty: number } {
    if (pass === 0) return { depth: 0, certainty: 0 };
    const { k, reaches, dimension, errors } = this;
    const raised = Math.exp(errors / Math.sqrt(k));
    const own = new Float64Array(members.length);
    let above = 0;
    for (let i = 0; i < members.length; i++) {
      own[i] = reaches[members[i]];
      if (own[i] < pass) above += Math.max(0, 1 - raised * (own[i] / pass) ** dimension);
    }
    const median = own.sort()[own.length >> 1];
    const certainty = dimension * Math.log(pass / median) * Math.sqrt(k) - (errors - 1);
    return { depth: above / members.length, certainty };
  }
}
