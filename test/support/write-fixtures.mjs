// Saves a fixture for each estimator that has none in the present format version, with the answers that it must go
// on giving. It never rewrites one: old files are the proof that saved models keep opening.
import { existsSync, writeFileSync } from 'node:fs';
import { estimators, FIXTURE_ROWS } from './estimators.mjs';

for (const { name, input, fit } of estimators) {
  const data = input(FIXTURE_ROWS);
  const model = await fit(data, {});
  const bytes = Buffer.from(await model.serialize());
  const file = (ending) => new URL(`../fixtures/saved/${name}.v${bytes.readUInt32LE(8)}.${ending}`, import.meta.url);
  if (existsSync(file('coppice'))) continue;
  const predicted = model.predict && Array.from(await model.predict(data));
  const answers = { kind: model.kind, labels: Array.from(model.labels), predicted };
  writeFileSync(file('coppice'), bytes);
  writeFileSync(file('json'), `${JSON.stringify(answers)}\n`);
}
