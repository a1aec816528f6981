// Writes scikit-learn's answers for the tests of the metrics.
import { writeFileSync } from 'node:fs';
import { fingerprintCase, labelCases, vectorCases } from '../../test/metrics/cases.mjs';
import { peer } from '../support/peer.mjs';

const ask = (name, args) => peer('metrics', name, args, { threads: 1 }).answers;
const answers = {
  labels: ask('agreements', { cases: labelCases }),
  quality: ask('qualities', {
    vectors: vectorCases,
    packed: fingerprintCase.X.data,
    packedLabels: fingerprintCase.labels,
  }),
};
writeFileSync(new URL('../../test/metrics/scikit-learn.json', import.meta.url), `${JSON.stringify(answers)}\n`);
