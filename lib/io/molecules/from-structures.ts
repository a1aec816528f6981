// Turns a file's records of structures into rows, and reports those that give none.
import type { Input } from '../input.js';
import { flag, quote } from '../options.js';
import { batchSize, convert } from './convert.js';
import { type MoleculeSettings, toMethod } from './options.js';
import type { Reading, Rows } from './reading.js';
import { allStructures, type MoleculeRecords, structureAt } from './structures.js';

/** A file of structures. `share` tells how much of it lies before the records that are yet to come. */
export interface StructureFile {
  input: Input;
  records(mostRecords: number): AsyncIterable<MoleculeRecords>;
  share(): number;
}

/** Each batch with the progress at its end, since the reader runs ahead of the fingerprints. */
async function* withProgress(file: StructureFile, mostRecords: number) {
  for await (const records of file.records(mostRecords)) {
    yield { ...records, taken: Math.round(file.input.taken * file.share()) };
  }
}

export async function* fromStructures(
  file: StructureFile,
  settings: MoleculeSettings,
  reading: Reading,
  keepStructures: boolean,
): AsyncGenerator<Rows> {
  const { input } = file;
  const method = toMethod(settings);
  const account = reading.file;
  let [count, done, firstFault] = [0, 0, ''];

  const batches = withProgress(file, batchSize(method, settings));
  for await (const [records, { data, faults, mixtures }] of convert(batches, method, settings)) {
    const { ids, labels, lines } = records;
    for (const [i, { words, code }] of faults) {
      const smiles = records.molblocks ? '' : `SMILES ${quote(structureAt(records, i))} of `;
      const fault = `${smiles}molecule ${quote(ids[i] || reading.numberOf(i))} ${words}.`;
      if (settings.strict) throw input.error(`The ${fault} Without ${flag('strict')} it is skipped.`, lines[i], code);
      firstFault ||= `On ${input.lineInWords(lines[i])}, the ${fault}`;
      input.warn('SKIPPED_MOLECULE', `Skipped. The ${fault}`, lines[i]);
    }
    if (faults.size < ids.length) reading.expect({ bits: method.bits, type: method.type }, input);
    count += ids.length;
    done = Math.max(done, records.taken);
    reading.mixtures += mixtures;
    if (input.total && done > 0) reading.forecast = account.firstRow + (count * input.total) / done;

    const structures = keepStructures ? allStructures(records) : undefined;
    yield { ...reading.admit({ ids, labels, lines, structures }, faults, input), data };
    input.report(done);
    await input.pacer.pause();
  }
  if (count > 0 && account.skipped.length === count) {
    const advice =
      account.format === 'sdf' ? '' : ` If the SMILES are in another column, give ${flag('smilesColumn')}.`;
    reading.firstFailure ??= input.error(`No molecule could be read. ${firstFault}${advice}`);
  }
}
