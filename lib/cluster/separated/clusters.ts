import { type Classes, type Labels, toClasses } from '../../metrics/labels.js';

/** @internal Numbers the labels, and tells which class is noise: the label -1. It is -1 itself if there is none. */
export function toClusters(labels: Labels): Classes & { noise: number } {
  const classes = toClasses(labels, 'labels');
  const firstNoise = Array.prototype.indexOf.call(labels, -1);
  return { ...classes, noise: firstNoise < 0 ? -1 : classes.codes[firstNoise] };
}
