import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { adjustedRandIndex, classix } from 'coppice';
import { readFingerprints } from 'coppice/io';
import { expect, it } from 'vitest';
import { canonical } from '../../support/data.mjs';
import { describeWithPublicData } from '../../support/files.js';
import { publicPath, publicTable } from '../../support/public-data.mjs';
import answers from './package-answers.json';
import { settings, X } from './package-cases.mjs';

it.each(settings.map((options, k) => [options, answers[k]]))(
  "gives the authors' partition: %o",
  async (options, answer) => {
    const model = await classix(X, options);
    expect(canonical(model.labels).join(' ')).toBe(answer.labels);
    expect(model.groupSizes).toHaveLength(answer.groups);
    if (!options.metric) expect(model.distanceComputations).toBe(answer.computations);
  },
);

describeWithPublicData("classix repeats the figures of the authors' package", () => {
  it('on molecules', async () => {
    const fps = await readFingerprints(publicPath('molecules', 'bl-actives.morgan2-1024.fps.gz'));
    const [header, ...lines] = String(gunzipSync(readFileSync(publicPath('molecules', 'bl-actives.tsv.gz'))))
      .trim()
      .split('\n')
      .map((line) => line.split('\t'));
    const model = await classix(fps, { radius: 0.33, mergeScale: 1.33, minPts: 50 });
    expect(model.explain()).toMatchObject({ groups: 12_194, clusters: 109 });
    const targets = lines.map((fields) => fields[header.indexOf('label')]);
    expect(adjustedRandIndex(targets, model.labels)).toBeCloseTo(0.176, 3);
  });

  it('on the skin table', async () => {
    const model = await classix(publicTable('skin'), { radius: 0.1, minPts: 5 });
    expect(model.explain()).toMatchObject({ groups: 2759, clusters: 33, distanceComputations: 9_301_894 });
  });
});
