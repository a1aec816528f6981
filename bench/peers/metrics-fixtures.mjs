// Writes scikit-learn's answers for the tests of the metrics.
import { writeFileSync } from 'node:fs';
import { labelCases } from '../../test/metrics/cases.mjs';
import { peer } from '../support/peer.mjs';

const labels = peer('metrics', 'agreements', { cases: labelCases }, { threads: 1 }).answers;
writeFileSync(new URL('../../test/metrics/scikit-learn.json', import.meta.url), `${JSON.stringify({ labels })}\n`);
