// The experiment of the Kauri paper's table 1: 30 samples of 80% of a table, scaled to [0, 1].
import { random, toRows } from '../support/data.mjs';
import { publicTable } from '../support/public-data.mjs';

export const PAPER_ARI = { iris: 0.79, wine: 0.67, hepta: 1, target: 0.64, digits: 0.4 };

export function* paperSamples(name) {
  const table = publicTable(name);
  const rows = toRows(table);
  for (let j = 0; j < table.cols; j++) {
    const column = rows.map((row) => row[j]);
    const [least, most] = [Math.min(...column), Math.max(...column)];
    for (const row of rows) row[j] = (row[j] - least) / (most - least || 1);
  }
  const rng = random(1);
  for (let run = 0; run < 30; run++) {
    const shuffled = rows.map((_, i) => [rng(), i]).sort((a, b) => a[0] - b[0]);
    const chosen = shuffled.slice(0, Math.round(0.8 * rows.length)).map(([, i]) => i);
    yield { X: chosen.map((i) => rows[i]), classes: chosen.map((i) => table.labels[i]), k: new Set(table.labels).size };
  }
}
