// What `cluster` writes besides the labels: its summary, its report and its plots.

import { mkdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { ClusterModel } from '../core/model.js';
import { fileError } from '../core/replacement.js';
import type { BitNames } from '../io/molecules/chem/bit-names.js';
import { methodNamed, viewsOf } from '../methods.js';
import type { Labels } from '../metrics/index.js';
import type { Census } from '../report/census.js';
import { factsOf, inChemistry } from '../report/facts.js';
import type { MapKind } from '../report/index.js';
import { agreement } from '../report/quality.js';
import { counted } from '../report/words.js';
import { describeChoice } from './choice.js';
import { describeFacts, describeFigures, describePreparation, describeSizes } from './describe.js';
import { flagOf } from './failure.js';
import { type Dataset, type InputFlags, nameOf, type Paths } from './input.js';
import type { MethodSettings } from './method-flags.js';
import { writeText } from './output.js';
import type { PlanFlags } from './output-plan.js';
import type { OutputFlags } from './records.js';
import type { Session } from './session.js';
import type { TriageFlags, TriagePlan } from './triage-plan.js';

export interface ClusterFlags extends InputFlags, OutputFlags, PlanFlags, TriageFlags {
  method: string;
  /** For a method that streams, the size of the CF-tree. */
  maxLeaves?: number;
  maxMemory?: number;
  save?: string;
  report?: string;
  plots?: string;
  substructures?: string;
  map?: MapKind;
}

/** A run of `cluster`, with its flags checked. */
export interface ClusterJob {
  path: Paths;
  flags: ClusterFlags;
  /** The method's own flags. */
  settings: MethodSettings;
  session: Session;
  /** Set once the model's bits have been explained. */
  bitNames?: BitNames;
  plan?: TriagePlan;
  /** Set once --best or --least has chosen them, so that the report shows the same. */
  representatives?: Float64Array;
}

export const wantsPictures = ({ report, plots }: ClusterFlags): boolean => report !== undefined || plots !== undefined;

/** What a newcomer needs to know next: a default that decided the result, and the way out of a useless one. */
function advice(flags: ClusterFlags, { ranked, rows, noise }: Census, model?: ClusterModel): string[] {
  const { defaults = {}, reach } = methodNamed(flags.method);
  const lines = Object.entries(defaults)
    .filter(([name]) => !(name in flags))
    .map(([name, value]) => `No ${flagOf(name)} was given, so it is ${value}.`);
  // A model of more than a few rows warns of a useless result itself.
  if (!reach || rows < 2 || model?.warnings.some((warning) => warning.includes(reach))) return lines;
  if (ranked.length === 1 && 2 * noise < rows) lines.push(`For more clusters, try a smaller ${flagOf(reach)}.`);
  if (ranked.length === rows) lines.push(`No rows were joined: try a larger ${flagOf(reach)}.`);
  return lines;
}

/** With known classes it also says how well the labels agree with them. */
export function summarizeClusters(
  { flags, session, bitNames }: Pick<ClusterJob, 'flags' | 'session' | 'bitNames'>,
  census: Census,
  model?: ClusterModel,
  compared?: { classes: Labels; labels: Labels },
): void {
  const method = model?.choice?.method ?? flags.method;
  const isScaledUnasked = model?.preparation?.standardize === true && !flags.standardize;
  const chosen = model?.choice && describeChoice(model.choice, session.typed, isScaledUnasked);
  const facts = model && inChemistry(factsOf(model), bitNames ? viewsOf(model) : {}, bitNames);
  const prepared = describePreparation(model?.preparation);
  const figures = compared && agreement(compared.classes, compared.labels);
  const lines = [
    `${method}: ${counted(census.rows, 'row')} in ${describeSizes(census)}`,
    ...(facts ? describeFacts(facts) : []),
    ...prepared.lines,
    ...(figures ? [`Agreement with ${flags.label}:`, ...describeFigures(figures)] : []),
    ...(chosen?.lines ?? []),
    ...advice(flags, census, model),
  ];
  const counts = { rows: census.rows, clusters: census.ranked.length, noise: census.noise };
  session.summarize(lines.join('\n'), {
    method,
    ...counts,
    ...facts?.figures,
    ...facts?.findings,
    ...prepared.data,
    ...figures,
    ...chosen?.data,
  });
}

/** `census` is given when the dataset is only a sample of a stream. */
export async function writePictures(job: ClusterJob, model: ClusterModel, dataset: Dataset, census?: Census) {
  const { path, flags, settings, session } = job;
  const { createReport } = require('../report/index.js') as typeof import('../report/index.js');
  const { data, ids, structures, classes } = dataset;
  const { originals, coloring } = job.plan ?? {};
  const values = coloring && originals?.ofRows(coloring.values);
  const colorBy = coloring && values && { ...coloring, values: dataset.rows?.map((row) => values[row]) ?? values };
  const shown = Object.entries<unknown>(settings).filter(([, value]) => value !== undefined);
  const { html, plots } = await createReport(model, data, {
    title: basename(nameOf(path)),
    settings: Object.fromEntries(
      shown.map(([name, value]) => [name, Array.isArray(value) ? value.join(' ') : (value as string)]),
    ),
    ...{
      ids,
      structures,
      classes,
      census,
      colorBy,
      representatives: job.representatives,
      map: flags.map,
      timeLimit: flags.timeLimit,
    },
    ...session.run,
  });
  if (flags.report !== undefined) await writeText(flags.report, html, session);
  const folder = flags.plots;
  if (folder === undefined) return;
  await mkdir(folder, { recursive: true }).catch((error) =>
    Promise.reject(fileError('make the folder', folder, error)),
  );
  for (const [name, svg] of Object.entries(plots)) await writeText(join(folder, `${name}.svg`), svg, session);
}
