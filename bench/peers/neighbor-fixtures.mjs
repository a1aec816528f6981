// Writes the answers of RDKit's Butina and scikit-learn's DBSCAN to test/fixtures/butina-dbscan-peers.json.
import { writeFileSync } from 'node:fs';
import { BUTINA_CASES, DBSCAN_CASES } from '../../test/cluster/peer-cases.mjs';
import { peer } from '../support/peer.mjs';

const one = { threads: 1 };
const answers = { butina: {}, dbscan: {} };
for (const { name, input, options } of BUTINA_CASES) {
  const { labels, centroids } = peer('tanimoto', 'butina', { data: input.data, bits: input.bits, ...options }, one);
  answers.butina[name] = { labels: Array.from(labels), centroids: Array.from(centroids) };
}
for (const { name, input, options } of DBSCAN_CASES) {
  const { labels, core } = input.bits
    ? peer('dbscan', 'fit_tanimoto', { packed: input.data, rows: input.length, ...options, ...one }, one)
    : peer('dbscan', 'fit', { X: input, ...options, ...one }, one);
  answers.dbscan[name] = { labels: Array.from(labels), core: Array.from(core) };
}
writeFileSync(new URL('../../test/fixtures/butina-dbscan-peers.json', import.meta.url), `${JSON.stringify(answers)}\n`);
