// Every clustering method describes itself in a file of test/estimators/, and the shared suites run on all of them.
// A file's default export is a list of:
//
//   name          unique, and the name of its fixture: test/fixtures/saved/<name>.v<format version>.coppice
//   input(rows)   seeded data: a flat matrix or Fingerprints
//   fit(input, options)   the call, with `options` spread into its own
//   refit(input, settings)   only where `fit` is not the declared method on `input`: the call that takes a model's settings
//   slowRows      a row count at which the fit takes about a second on one thread
//   predictsLabels        true if `predict` on the training rows gives `labels` again
import { readdirSync } from 'node:fs';

const folder = new URL('../estimators/', import.meta.url);
const files = readdirSync(folder).filter((file) => file.endsWith('.mjs'));

export const estimators = (await Promise.all(files.map((file) => import(new URL(file, folder).href)))).flatMap(
  (module) => module.default,
);

/** The number of rows that each saved fixture was fitted on. */
export const FIXTURE_ROWS = 60;
