// The `suggest` command.
import { basename } from 'node:path';
import { type SurveyOptions, surveyMolecules, surveyTable } from '../../auto/survey.js';
import { CoppiceError } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type SurveyTable, surveyPage, surveyTables } from '../../report/survey.js';
import { chosenFlags, commandLine, withoutFlags } from '../choice.js';
import { asPaths, type InputFlags, identify, nameOf, readDataset } from '../input.js';
import { checkOutputs, printAnswer, writeText } from '../output.js';
import type { Session } from '../session.js';

type SuggestFlags = InputFlags & Partial<SurveyOptions> & { report?: string };

function inColumns({ title, about, head, lines, best }: SurveyTable): string {
  const cells = [head, ...lines].map((line) => line.map(String));
  const widths = head.map((_, j) => Math.max(...cells.map((line) => line[j].length)) + 2);
  const aligned = cells.map(
    (line, i) => line.map((cell, j) => cell.padStart(widths[j])).join('') + (i - 1 === best && i > 0 ? '  <' : ''),
  );
  return [`${title}. ${about}`, ...aligned].join('\n');
}

export async function run(paths: string[], flags: SuggestFlags, session: Session): Promise<void> {
  const path = asPaths(paths);
  checkOutputs({ '--report': flags.report }, [path]);
  const { data } = await readDataset(await identify(path, flags, session), flags, session);
  if (data instanceof Fingerprints && data.length === 0)
    throw new CoppiceError('INVALID_INPUT', `${nameOf(path)} has no molecules`);
  const options = { seed: flags.seed ?? 0, metric: flags.metric, standardize: flags.standardize };
  const survey = await (data instanceof Fingerprints
    ? surveyMolecules(data, options, session.job)
    : surveyTable(data, options, session.job));

  const choice = survey.kind === 'table' ? survey.best : { ...survey.classix.choice, method: 'classix' };
  const reading = withoutFlags(session.typed.slice(1), ['report', 'seed', 'metric']).filter(
    (word) => word !== '--json',
  );
  const command = commandLine(
    ['cluster', ...reading],
    chosenFlags(choice, survey.kind === 'table' && survey.standardize),
  );
  const tables = surveyTables(survey);
  for (const warning of choice.warnings) session.warn(warning);
  if (flags.report !== undefined) {
    const page = surveyPage(basename(nameOf(path)), tables, { reason: choice.reason, command }, choice.warnings);
    await writeText(flags.report, page, session);
  }
  const words = [...tables.map(inColumns), `Suggested: ${command}\n${choice.reason}`].join('\n\n');
  await printAnswer(session, words, { ...survey, command });
}
