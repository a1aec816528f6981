// Substructures as the rows of a file.

import { type ChemistryExplanation, uncountedInWords } from '../io/molecules/chem/clusters.js';
import type { BitExplanation } from '../io/molecules/chem/substructure.js';
import { type OutputFlags, RecordWriter } from './records.js';
import type { Session } from './session.js';

type Row = Record<string, string | number>;

async function writeRows(columns: string[], rows: Iterable<Row>, flags: OutputFlags, session: Session): Promise<void> {
  const writer = await RecordWriter.open(columns, flags, session);
  for (const row of rows) {
    if (writer.add(writer.fields(columns.map((name) => row[name])))) await writer.flush();
    if (writer.closed) return;
  }
  await writer.finish();
}

const rounded = (share: number) => Number(share.toPrecision(4));

export async function writeClusterSubstructures(
  { clusters, uncounted }: ChemistryExplanation,
  flags: OutputFlags,
  session: Session,
): Promise<void> {
  if (uncounted > 0) session.warn(uncountedInWords(uncounted));
  const rows = clusters.flatMap(({ cluster, size, substructures }) =>
    substructures.map(({ smiles, smarts, inside, outside, example }) => ({
      ...{ cluster, size, substructure: smiles, inside: rounded(inside), outside: rounded(outside) },
      ...{ example_id: example.id, smarts },
    })),
  );
  await writeRows(
    ['cluster', 'size', 'substructure', 'inside', 'outside', 'example_id', 'smarts'],
    rows,
    flags,
    session,
  );
}

export function writeBitSubstructures(
  bits: readonly BitExplanation[],
  flags: OutputFlags,
  session: Session,
): Promise<void> {
  const rows = bits.flatMap(({ bit, substructures }) =>
    substructures.map(({ smiles, smarts, radius, count, example }) => ({
      ...{ bit, substructure: smiles, radius, molecules: count },
      ...{ example_id: example.id, smarts },
    })),
  );
  return writeRows(['bit', 'substructure', 'radius', 'molecules', 'example_id', 'smarts'], rows, flags, session);
}
