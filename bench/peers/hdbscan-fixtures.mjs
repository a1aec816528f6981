// Writes the answers of scikit-learn's HDBSCAN to test/fixtures/hdbscan-peers.json.
import { writeFileSync } from 'node:fs';
import { HDBSCAN_CASES } from '../../test/cluster/hdbscan/peer-cases.mjs';
import { canonical } from '../../test/support/data.mjs';
import { peer } from '../support/peer.mjs';

const answers = {};
for (const { name, input, options } of HDBSCAN_CASES) {
  const { labels, strengths } = peer('hdbscan', 'scikit_learn', { X: input, ...options }, { threads: 1 });
  answers[name] = { labels: canonical(labels), strengths: Array.from(strengths, (value) => Number(value.toFixed(10))) };
}
writeFileSync(new URL('../../test/fixtures/hdbscan-peers.json', import.meta.url), `${JSON.stringify(answers)}\n`);
