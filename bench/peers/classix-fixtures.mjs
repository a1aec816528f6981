// Writes the answers of the authors' package for the tests of CLASSIX: one string of labels for each setting.
import { writeFileSync } from 'node:fs';
import { settings, X } from '../../test/cluster/classix/package-cases.mjs';
import { canonical } from '../../test/support/data.mjs';
import { peer } from '../support/peer.mjs';

const { fits } = peer('classix', 'fit_many', { jobs: [{ X, settings }] }, { threads: 1 });
const answers = fits.map(({ labels, ...counts }) => ({ ...counts, labels: canonical(labels).join(' ') }));
writeFileSync(
  new URL('../../test/cluster/classix/package-answers.json', import.meta.url),
  `${JSON.stringify(answers)}\n`,
);
