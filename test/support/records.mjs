// Records as real tables have them, and their preparation written from its definition.

/** A matrix as objects: each column in a unit of its own, with gaps, a column of categories and one of booleans. */
export function roughRecords({ data, rows, cols }) {
  return Array.from({ length: rows }, (_, i) => {
    const numbers = Array.from({ length: cols }, (_, j) => [
      `c${j}`,
      (i + 5 * j) % 41 ? 10 ** j * (7 + data[i * cols + j]) : null,
    ]);
    const plan = i % 37 === 5 ? undefined : data[i * cols] > data[0] ? 'basic' : ["it's pro", 'team'][i % 2];
    return { ...Object.fromEntries(numbers), plan, member: data[i * cols + 1] > data[1] };
  });
}

/** `records` filled in, standardized and encoded as learned from `training`, as arrays. */
export function plainlyPrepared(records, training = records) {
  const average = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const steps = Object.keys(training[0]).map((key) => {
    const present = training.map((record) => record[key]).filter((value) => value !== null && value !== undefined);
    if (typeof present[0] === 'number') {
      const mean = average(present);
      const deviation = Math.sqrt(average(training.map((record) => ((record[key] ?? mean) - mean) ** 2)));
      return (record) => ((record[key] ?? mean) - mean) / deviation;
    }
    const categories = [...new Set(present)].sort();
    const rowsOf = (category) => present.filter((value) => value === category).length;
    const [commonest] = categories.toSorted((a, b) => rowsOf(b) - rowsOf(a));
    return (record) => categories.map((category) => Number((record[key] ?? commonest) === category));
  });
  return records.map((record) => steps.flatMap((step) => step(record)));
}
