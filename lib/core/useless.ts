// The warning of a result that is plainly useless. What counts as one is the same for every method.

/** Which way to move a method's options, each as a sentence without its full stop. */
export interface Remedies {
  /** For when nearly all rows share a cluster. */
  finer?: string;
  /** For when nearly all rows are alone, or noise. */
  coarser?: string;
}

/** Fewer rows than this can be read one by one, and any partition of them may be meant. */
const FEWEST_ROWS = 20;
/** A giant holds this share of the rows, and is this many times the size of the next cluster. */
const GIANT = { share: 2 / 3, times: 20 };
const NEARLY_ALL = 0.9;

const percent = (share: number) => (share === 1 ? 'all' : `${Math.floor(100 * share)}%`);

export function uselessWarnings(sizes: Uint32Array, rows: number, { finer, coarser }: Remedies): string[] {
  if (rows < FEWEST_ROWS) return [];
  let [largest, second, joined] = [0, 0, 0];
  for (const size of sizes) {
    second = Math.max(second, Math.min(size, largest));
    largest = Math.max(largest, size);
    if (size > 1) joined += size;
  }
  const warning = (...sentences: (string | undefined)[]) => [`${sentences.filter(Boolean).join('. ')}.`];
  const apart = (rows - joined) / rows;
  if (apart >= NEARLY_ALL) {
    const hasNoise = sizes.reduce((sum, size) => sum + size, 0) < rows;
    const state = !hasNoise ? 'singletons' : sizes.includes(1) ? 'singletons or noise' : 'noise';
    return warning(`Hardly any rows were joined: ${percent(apart)} of them are ${state}`, coarser);
  }
  const isGiant = largest >= GIANT.share * rows && largest > GIANT.times * second;
  return isGiant ? warning(`One cluster holds ${percent(largest / rows)} of the rows`, finer) : [];
}
