// Seeded tables whose clusters are known: shapes that no centre describes, and single clouds.
import { random } from '../support/data.mjs';

/** `draw(rng, i)` gives a row's label and then its values. */
export function generated(rows, seed, draw) {
  const rng = random(seed);
  const drawn = Array.from({ length: rows }, (_, i) => draw(rng, i));
  const data = Float64Array.from(drawn.flatMap((row) => row.slice(1)));
  return { data, rows, cols: data.length / rows, labels: Int32Array.from(drawn, ([label]) => label) };
}

export const rings = ({ rows, count = 2, noise = 0.06, seed = 1 }) =>
  generated(rows, seed, (rng, i) => {
    const [ring, angle] = [i % count, 2 * Math.PI * rng()];
    return [ring, ...[Math.cos, Math.sin].map((wave) => (ring + 1) * wave(angle) + noise * rng.normal())];
  });

export const moons = ({ rows, noise = 0.06, seed = 1 }) =>
  generated(rows, seed, (rng, i) => {
    const [moon, angle] = [i % 2, Math.PI * rng()];
    const point = moon ? [1 - Math.cos(angle), 0.5 - Math.sin(angle)] : [Math.cos(angle), Math.sin(angle)];
    return [moon, ...point.map((value) => value + noise * rng.normal())];
  });

/** Gaussians of width 1 on a square grid, `gap` apart. */
export const grid = ({ rows, side, gap, seed = 1 }) =>
  generated(rows, seed, (rng, i) => {
    const cell = i % side ** 2;
    return [cell, gap * (cell % side) + rng.normal(), gap * Math.floor(cell / side) + rng.normal()];
  });

export const CLOUDS = {
  uniform: (rng) => rng(),
  normal: (rng) => rng.normal(),
  exponential: (rng) => -Math.log(1 - rng()),
  ratings: (rng) => rng.below(5),
};

/** One cloud, whose columns are independent. */
export const cloud = ({ rows, cols, kind, seed = 1 }) =>
  generated(rows, seed, (rng) => [0, ...Array.from({ length: cols }, () => CLOUDS[kind](rng))]);
