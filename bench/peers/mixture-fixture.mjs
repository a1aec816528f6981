// Writes scikit-learn's answers for test/mixture: node bench/peers/mixture-fixture.mjs
import { writeFileSync } from 'node:fs';
import { settingsOf, startOf, X } from '../../test/mixture/sklearn-case.mjs';
import { peer } from '../support/peer.mjs';

const answers = ['full', 'diagonal', 'spherical'].map((covariance) => {
  const args = { X, start: startOf(covariance), ...settingsOf(covariance) };
  const fit = peer('betula', 'mixture_from_start', args, { threads: 1 });
  const { iterations, logLikelihood, bic, aic, weights, means, covariances } = fit;
  return { covariance, iterations, logLikelihood, bic, aic, parameters: [...weights, ...means, ...covariances] };
});
writeFileSync(new URL('../../test/mixture/sklearn.json', import.meta.url), `${JSON.stringify(answers)}\n`);
