// Writes SciPy's answers on seeded data to test/fixtures/hierarchical-scipy.json.
import { writeFileSync } from 'node:fs';
import { LINKAGES } from '../../test/hierarchical/reference.mjs';
import { blobs } from '../../test/support/data.mjs';
import { peer } from '../support/peer.mjs';

const data = { rows: 40, cols: 3, spread: 3 };
const answers = LINKAGES.map((method) => {
  const { peakBytes: _, ...answer } = peer('linkage', 'scipy_answers', { X: blobs(data), method }, { threads: 1 });
  return [method, answer];
});
const file = new URL('../../test/fixtures/hierarchical-scipy.json', import.meta.url);
writeFileSync(file, `${JSON.stringify({ data, ...Object.fromEntries(answers) })}\n`);
