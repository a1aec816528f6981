// Every type of Arrow and Parquet is read as pyarrow reads it, left out with a warning, or refused.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { expectRefusal, fixtureFile, table } from './support';

const file = (name) => fixtureFile('types', name);
const answers = JSON.parse(readFileSync(file('pyarrow.json'), 'utf8'));

it.each(Object.keys(answers))('reads the numbers of %s, and leaves out the rest', async (name) => {
  const { columns, values, ignored, warnings } = await table(file(name), { missing: 'keep', idColumn: 'uuid' });
  const features = columns.map((column, j) => [column, values.map((row) => (Number.isNaN(row[j]) ? null : row[j]))]);
  expect(Object.fromEntries(features)).toEqual(answers[name].features);
  expect([...ignored, 'uuid'].sort()).toEqual(answers[name].others.sort());
  expect(warnings[0].code).toBe('IGNORED_COLUMN');
});

it.each(['all.arrow', 'all.parquet'])('gives the text of %s, and no other type as numbers', async (name) => {
  const { ids, labels } = await table(file(name), {
    columns: ['fixed list'],
    idColumn: 'uuid',
    label: 'dictionary of string',
  });
  expect([ids[3], labels]).toEqual(['00000000-0000-0000-0000-000000000003', ['a', 'é', '', '12']]);
  await expectRefusal(table(file(name), { columns: ['duration[ns]'] }), 'INVALID_OPTION', /but durations/);
});

it.each(['list-view', 'large-list-view', 'run-end'])('refuses a %s column by name', (name) =>
  expectRefusal(table(file(`${name}.arrow`)), 'UNSUPPORTED', /Column "odd" is .*(list view|run-end)/),
);

it('refuses a big-endian file', async () => {
  // A stream's first message: a flatbuffer of one table, the schema, whose only field is its byte order.
  const message = '10000000 0a00080000000000 04000000 0c000000 0c000000 0600080004000000 08000000 01000000';
  await expectRefusal(
    table(Buffer.from(`ffffffff28000000${message.replaceAll(' ', '')}`, 'hex')),
    'UNSUPPORTED',
    /big-endian/,
  );
});
