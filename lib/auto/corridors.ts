// Valleys as they show along the line between two centres. Neighbours tell little of density in many dimensions, and
// this does not depend on them: one window slides from centre to centre, and the rows in it are counted. In a cloud with
// a single peak (a log-concave one), the count is nowhere lower on the way than at both ends.
import { type Run, runJob } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { paced } from '../core/pace.js';

/** The way from centre to centre is counted in this many steps. The window is half as long as the way. */
const STEPS = 12;
const WINDOW = STEPS / 2;
/** The window is wide enough for this share of the two clusters' rows. */
const WIDTH_QUANTILE = 0.9;

export interface Valley {
  depth: number;
  certainty: number;
}

export class Corridors {
  readonly #known = new Map<number, Valley>();

  private constructor(
    private readonly centers: Matrix<Float64Array>,
    private readonly members: readonly Uint32Array[],
    /** From each centre to each row. */
    private readonly distances: Float64Array,
  ) {}

  static async of(cloud: Matrix<Float64Array>, members: readonly Uint32Array[], run: Run): Promise<Corridors> {
    const { data, cols } = cloud;
    const means = new Float64Array(members.length * cols);
    await paced('measuring', members.length, run, (cluster) => {
      const mean = means.subarray(cluster * cols, (cluster + 1) * cols);
      const share = 1 / members[cluster].length;
      for (const row of members[cluster]) for (let j = 0; j < cols; j++) mean[j] += share * data[row * cols + j];
    });
    const centers = { data: means, rows: members.length, cols };
    const args = { X: centers, centers: cloud, maxMemory: Number.MAX_SAFE_INTEGER };
    return new Corridors(centers, members, (await runJob('kmeansTransform', args, run)).data);
  }

  /** `depth` is how far the count falls, as a share, less one standard error. `certainty` is the fall in such errors. */
  valley(first: number, second: number): Valley {
    const key = Math.min(first, second) * this.members.length + Math.max(first, second);
    const known = this.#known.get(key) ?? this.#measure(first, second);
    this.#known.set(key, known);
    return known;
  }

  #measure(first: number, second: number): Valley {
    const counts = this.#countAlong(first, second);
    const inWindow = (step: number) => counts.subarray(step, step + WINDOW).reduce((sum, count) => sum + count);
    const peak = Math.min(inWindow(0), inWindow(STEPS));
    if (peak === 0) return { depth: 0, certainty: 0 };
    let floor = Infinity;
    for (let step = STEPS / 3; step <= (2 * STEPS) / 3; step++) floor = Math.min(floor, inWindow(step));
    const error = Math.sqrt(peak + floor);
    return { depth: (peak - floor - error) / peak, certainty: (peak - floor) / error };
  }

  /** The rows of any cluster at each step, from half a window before one centre to half a window past the other. */
  #countAlong(first: number, second: number): Uint32Array {
    const { centers, members, distances } = this;
    const { data, cols } = centers;
    const counts = new Uint32Array(STEPS + WINDOW);
    let way = 0;
    for (let j = 0; j < cols; j++) way += (data[first * cols + j] - data[second * cols + j]) ** 2;
    if (way === 0) return counts;

    const rows = distances.length / members.length;
    const [from, to] = [first, second].map((cluster) => distances.subarray(cluster * rows, (cluster + 1) * rows));
    const along = (row: number) => (from[row] ** 2 - to[row] ** 2 + way) / (2 * way);
    const aside = (row: number) => from[row] ** 2 - along(row) ** 2 * way;
    const asides = new Float64Array(members[first].length + members[second].length);
    let filled = 0;
    for (const cluster of [first, second]) for (const row of members[cluster]) asides[filled++] = aside(row);
    // Rows that lie on the line itself must not be kept out by rounding.
    const width = asides.sort()[Math.floor(WIDTH_QUANTILE * filled)] + 1e-9 * way;
    for (let row = 0; row < rows; row++) {
      const step = Math.floor(along(row) * STEPS + WINDOW / 2);
      if (step >= 0 && step < counts.length && aside(row) <= width) counts[step]++;
    }
    return counts;
  }
}
