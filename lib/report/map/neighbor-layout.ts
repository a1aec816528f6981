// Lays out a nearest-neighbour graph in the plane: each row is pulled towards its neighbours and pushed from rows drawn
// at random, under the kernel 1 / (1 + d²). This is the stochastic descent of LargeVis and UMAP in its plainest form.
// Cost: O(epochs × edges).
import type { Run } from '../../core/jobs.js';
import { paced } from '../../core/pace.js';
import { extent, linear } from '../plots/frame.js';
import type { Random } from '../sample.js';

const EPOCHS = 200;
const PUSHES = 5;
const START_WIDTH = 20;
const MAX_STEP = 4;
/** A faint pull to the middle, without which islands drift apart until each is a speck. */
const GRAVITY = 0.006;
const ROWS_PER_STEP = 512;

/** Each row's neighbours, nearest first, in compressed rows. */
export interface NeighborGraph {
  offsets: ArrayLike<number>;
  indices: ArrayLike<number>;
}

const clip = (step: number) => Math.min(MAX_STEP, Math.max(-MAX_STEP, step));

/** Moves the points `x`, `y` from where they start. */
export async function layOut(graph: NeighborGraph, x: Float64Array, y: Float64Array, random: Random, run: Run) {
  const { offsets, indices } = graph;
  const rows = x.length;
  for (const axis of [x, y]) {
    const scale = linear(...extent(axis), -START_WIDTH / 2, START_WIDTH / 2);
    for (let i = 0; i < rows; i++) axis[i] = scale(axis[i]) + 0.01 * random();
  }

  const shrink = GRAVITY * Math.min(4, 1000 / rows);
  const move = (i: number, rate: number) => {
    x[i] *= 1 - shrink * rate;
    y[i] *= 1 - shrink * rate;
    for (let edge = offsets[i], rank = 0; edge < offsets[i + 1]; edge++, rank++) {
      // Nearer neighbours pull more often.
      if (random() * (rank + 2) > 2) continue;
      const j = indices[edge];
      const dx = x[i] - x[j];
      const dy = y[i] - y[j];
      const pull = (2 * rate) / (1 + dx * dx + dy * dy);
      x[i] -= pull * dx;
      y[i] -= pull * dy;
      x[j] += pull * dx;
      y[j] += pull * dy;
      for (let push = 0; push < PUSHES; push++) {
        const other = Math.floor(random() * rows);
        const ox = x[i] - x[other];
        const oy = y[i] - y[other];
        const squared = ox * ox + oy * oy;
        const force = 2 / ((0.001 + squared) * (1 + squared));
        x[i] += rate * clip(force * ox);
        y[i] += rate * clip(force * oy);
      }
    }
  };

  const stepsPerEpoch = Math.ceil(rows / ROWS_PER_STEP);
  const steps = EPOCHS * stepsPerEpoch;
  await paced('laying out the map', steps, run, (step) => {
    const first = (step % stepsPerEpoch) * ROWS_PER_STEP;
    for (let i = first; i < Math.min(rows, first + ROWS_PER_STEP); i++) move(i, 1 - step / steps);
  });
}
