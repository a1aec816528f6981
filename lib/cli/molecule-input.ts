// The flags of molecules as options, and what a command says of the molecules that it has read.
import { parseOptions } from '../core/options.js';
import { type MoleculeSettings, moleculeSchema } from '../io/molecules/options.js';
import type { Reading } from '../io/molecules/reading.js';
import { quote } from '../io/options.js';
import { counted } from '../report/words.js';
import type { Session } from './session.js';

export function moleculeSettings(flags: object, session: Session): MoleculeSettings {
  const given = Object.entries(flags).filter(([name]) => Object.hasOwn(moleculeSchema, name));
  const onWarning = ({ message }: { message: string }) => session.warn(message);
  return parseOptions('readMolecules', { ...Object.fromEntries(given), ...session.run, onWarning }, moleculeSchema);
}

/** What was chosen or noticed for the user, by the names that `info` and `--json` give it. */
export function readingFacts({ files, firstFile: { columns, encoding }, mixtures }: Reading) {
  const { smiles: smilesColumn, fingerprint: fingerprintColumn, id: idColumn } = columns;
  return {
    files: files.length > 1 ? files.length : undefined,
    smilesColumn,
    fingerprintColumn,
    idColumn,
    readAs: encoding,
    mixtures: mixtures || undefined,
  };
}

/** Adds those facts to the command's summary. Those of queries or a library are kept apart from the main input's. */
export function mentionReading(reading: Reading, session: Session, role?: 'queries' | 'library'): void {
  const facts = readingFacts(reading);
  const { files, smilesColumn, fingerprintColumn, idColumn, readAs, mixtures } = facts;
  const source = smilesColumn ?? fingerprintColumn;
  const from = source === undefined ? '' : ` from ${quote(source)}`;
  const choices = [
    smilesColumn === undefined
      ? (from || readAs) && `fingerprints${from}${readAs ? ` as ${readAs}` : ''}`
      : `structures${from}`,
    idColumn === undefined ? from && 'row numbers as ids' : `ids from ${quote(idColumn)}`,
  ].filter(Boolean);
  const whose = { queries: "the queries' ", library: "the library's ", input: '' }[role ?? 'input'];
  const lines = choices.length > 0 ? [`Read ${whose}${choices.join(', and ')}.`] : [];
  if (files) lines.unshift(`Read ${whose}${counted(files, 'file')} as one.`);
  if (mixtures) {
    const rows =
      role === 'queries' ? counted(mixtures, 'query', 'queries') : counted(mixtures, role ? 'library row' : 'row');
    const outcome = / parent=1\b/.test(reading.kind?.type ?? '')
      ? '. With --parent, counter-ions and solvents were left out'
      : ', as salts do. --parent leaves out counter-ions and solvents';
    lines.push(`${rows} ${mixtures === 1 ? 'has' : 'have'} several fragments${outcome}.`);
  }
  if (lines.length > 0) session.mention(lines, role ? { [`${role}Read`]: facts } : facts);
}
