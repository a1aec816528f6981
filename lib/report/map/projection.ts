// Gives each row a place on the map.
import { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import type { Matrix } from '../../core/matrix.js';
import { CoverTree } from '../../index/cover-tree/index.js';
import { TanimotoIndex } from '../../index/tanimoto/index.js';
import { type Data, rowCount, type TableMetric } from '../sample.js';
import type { Subject } from '../subject.js';
import { percent, shorten } from '../words.js';
import { layOut, type NeighborGraph } from './neighbor-layout.js';
import { principalComponents } from './principal.js';

const NEIGHBORS = 15;
const ENOUGH_VARIANCE = 0.7;

export interface Projection {
  x: Float64Array;
  y: Float64Array;
  /** The titles of the axes, if they mean something. */
  axes?: [string, string];
  /** How to read the map. */
  about: string;
}

async function nearestNeighbors(data: Data, metric: TableMetric | undefined, run: Run): Promise<NeighborGraph> {
  const k = Math.min(NEIGHBORS, Math.ceil(Math.sqrt(rowCount(data))));
  if (data instanceof Fingerprints) {
    const index = await TanimotoIndex.build(data, run);
    return index.searchSelf({ k, ...run }).finally(() => index.dispose());
  }
  const tree = await CoverTree.build(data, { metric, ...run });
  return tree.searchMany(data, { k: k + 1, ...run }).finally(() => tree.dispose());
}

/** Turns a value of a column into the units that the reader knows. */
type Unscale = (value: number, column: number) => number;

function ownColumns({ data, rows, cols, columns }: Matrix, { random }: Subject, unscale: Unscale): Projection {
  const values = (column: number) => new Float64Array(rows).map((_, row) => unscale(data[row * cols + column], column));
  const name = (column: number) => shorten(columns?.[column] ?? `column ${column}`, 60);
  if (cols === 2)
    return { x: values(0), y: values(1), axes: [name(0), name(1)], about: 'The two columns as they are.' };
  const about = 'The one column, with the rows spread upwards at random.';
  return { x: values(0), y: new Float64Array(rows).map(random), axes: [name(0), 'random spread'], about };
}

export async function project(
  data: Data,
  metric: TableMetric | undefined,
  subject: Subject,
  unscale: Unscale,
): Promise<Projection> {
  const { map, random, run } = subject;
  const isTable = !(data instanceof Fingerprints);
  if (map === 'auto' && isTable && data.cols <= 2) return ownColumns(data, subject, unscale);

  const { x, y, shares } = await principalComponents(data, random, run);
  const held = shares[0] + shares[1];
  if (map === 'pca' || (map === 'auto' && (rowCount(data) < 10 || (isTable && held >= ENOUGH_VARIANCE)))) {
    const title = (i: number) => `Principal component ${i + 1} (${percent(shares[i])})`;
    const about = `Two principal components, which hold ${percent(held)} of the variance.`;
    return { x, y, axes: [title(0), title(1)], about };
  }
  await layOut(await nearestNeighbors(data, metric, run), x, y, random, run);
  return { x, y, about: 'Nearest neighbours lie close together. Long distances mean little.' };
}
