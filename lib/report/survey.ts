// A survey of settings as tables with their plots, and as a page.
import type { Survey } from '../auto/survey.js';
import type { Choice } from '../core/choice.js';
import { markup } from './markup.js';
import { choicePanels, curvesPlot, type Panel } from './plots/curves.js';
import { section } from './sections/section.js';
import { STYLE } from './style.js';
import { count, counted, percent } from './words.js';

export interface SurveyTable {
  title: string;
  about: string;
  head: readonly string[];
  lines: readonly (readonly (string | number)[])[];
  /** The line that did best. */
  best?: number;
  panels: readonly Panel[];
}

/** A command to run next, and why. */
export interface Advice {
  reason: string;
  command: string;
}

type Molecules = Extract<Survey, { kind: 'molecules' }>;

const ofSample = (size: number, { rows, kind }: Survey) =>
  size < rows ? ` On a sample of ${count(size)} of the ${counted(rows, kind === 'table' ? 'row' : 'molecule')}.` : '';

function nearestTable(survey: Molecules): SurveyTable {
  const { percentiles, histogram, sampleSize } = survey.nearest;
  const bars = { ys: histogram.map(({ molecules }) => molecules), asBars: true };
  const xs = [...histogram.map(({ from }) => from), 1];
  return {
    title: 'Similarity to the nearest neighbour',
    about: `A molecule is a singleton at any threshold above its own.${ofSample(sampleSize, survey).replace('On a', 'Of a')}`,
    head: ['percentile', ...percentiles.map(({ percentile }) => `${percentile}%`)],
    lines: [['similarity', ...percentiles.map(({ similarity }) => similarity.toFixed(2))]],
    panels: [{ title: '', xTitle: 'Tanimoto similarity', yTitle: 'Molecules', xs, series: [bars], yReaches: [0] }],
  };
}

function thresholdTable(survey: Molecules): SurveyTable {
  const { trials, sampleSize } = survey.butina;
  const series = (['clusters', 'singletons'] as const).map((name) => ({
    name,
    ys: trials.map((trial) => trial[name]),
  }));
  const axis = { title: '', xTitle: 'threshold', xs: trials.map(({ threshold }) => threshold), yReaches: [0] };
  return {
    title: 'Butina, by threshold',
    about: `Clusters include singletons, and largest counts molecules.${ofSample(sampleSize, survey)}`,
    head: ['threshold', 'clusters', 'singletons', 'largest'],
    lines: trials.map(({ threshold, ...counts }) => [threshold, counts.clusters, counts.singletons, counts.largest]),
    panels: [
      { ...axis, yTitle: 'Count', series },
      { ...axis, yTitle: 'Largest cluster', series: [{ ys: trials.map(({ largest }) => largest) }] },
    ],
  };
}

function radiusTable(survey: Survey): SurveyTable {
  const { trials, sampleRadius, choice } = survey.classix;
  const [scores] = choicePanels(choice.curves);
  const series = (['noise', 'largest'] as const).map((name) => ({ name, ys: trials.map((trial) => trial[name]) }));
  return {
    title: 'CLASSIX, by radius',
    about: `Noise is the share of rows in clusters under minPts, and largest that in the largest cluster.${ofSample(choice.sampleSize, survey)}`,
    head: ['radius', 'minPts', 'clusters', 'noise', 'largest', choice.curves[0].criterion],
    lines: trials.map((each) => [
      each.radius,
      each.minPts,
      each.clusters,
      percent(each.noise),
      percent(each.largest),
      each.score.toFixed(2),
    ]),
    best: trials.findIndex(({ radius }) => radius === sampleRadius),
    panels: [
      { ...scores, title: '' },
      { title: '', xTitle: 'radius', yTitle: 'Share of the rows', xs: scores.xs, series, yReaches: [0, 1] },
    ],
  };
}

function countTable({ curves: [curve], sampleSize }: Choice, survey: Survey): SurveyTable | undefined {
  return (
    curve && {
      title: 'k-means, by k',
      about: `The silhouette is 1 for tight clusters far apart.${ofSample(sampleSize, survey)}`,
      head: ['k', 'silhouette'],
      lines: curve.trials.map(({ value, score }) => [value, score.toFixed(3)]),
      best: curve.trials.findIndex(({ value }) => value === curve.best),
      panels: choicePanels([{ ...curve, method: '' }]),
    }
  );
}

function methodTable({ curves }: Choice): SurveyTable | undefined {
  const lines = curves.map(({ method, setting, trials, best }) => {
    const [{ clusters, score }] = trials.filter(({ value }) => value === best);
    return [method, `${setting} ${best}`, clusters, score.toFixed(2)];
  });
  const about =
    'The best setting of each. The valley score is high for many clusters with deep valleys of density between them.';
  const head = ['method', 'setting', 'clusters', 'valley score'];
  return curves.length > 0
    ? { title: 'The methods compared', about, head, lines, panels: choicePanels(curves) }
    : undefined;
}

export function surveyTables(survey: Survey): SurveyTable[] {
  if (survey.kind === 'molecules') return [nearestTable(survey), thresholdTable(survey), radiusTable(survey)];
  return [countTable(survey.kmeans, survey), radiusTable(survey), methodTable(survey.best)].filter(
    (table) => table !== undefined,
  );
}

/** It needs no other file, no network and no script. */
export function surveyPage(
  title: string,
  tables: readonly SurveyTable[],
  advice: Advice,
  warnings: readonly string[],
): string {
  const sections = tables.map(({ title, about, head, lines, best, panels }, i) => {
    const rows = lines.map(
      (cells, at) =>
        markup`<tr${at === best && markup` class="best"`}>${cells.map((cell) => markup`<td>${String(cell)}</td>`)}</tr>`,
    );
    const table = markup`<table><thead><tr>${head.map((name) => markup`<th>${name}</th>`)}</tr></thead><tbody>${rows}</tbody></table>`;
    return section(
      `sweep-${i}`,
      title,
      about,
      markup`<div class="plot sweep">${curvesPlot(title, panels)}</div><details class="sweep"><summary>The figures</summary>${table}</details>`,
    );
  });
  return markup`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="icon" href="data:,"><title>${title}</title><style>${STYLE}</style></head>
    <body><main><header><div><h1>${title}</h1><p class="muted">How the clusters change with the settings</p></div></header>
    ${warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}
    ${section('advice', 'Suggestion', advice.reason, markup`<code>${advice.command}</code>`)}
    ${sections}
    <footer>Made by coppice ${String(require('../../package.json').version)}.</footer></main></body></html>
  `.source;
}
