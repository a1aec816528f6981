// app.cjs FIXTURES   An app to trace and to bundle. It needs the binary, every worker script, the library behind each
// reader, and RDKit's WebAssembly, both to run and to put in a report.
const { join } = require('node:path');
const { butina, TanimotoIndex } = require('coppice');
const { fingerprintSmiles, readTable } = require('coppice/io');
const { createReport } = require('coppice/report');

async function main() {
  // A report carries RDKit only if it has more molecules than it draws beforehand.
  const structures = ['CCO', 'c1ccccc1', ...Array(250).fill('CCCO')];
  const fps = await fingerprintSmiles(structures, { type: 'maccs' });
  const { indices } = await (await TanimotoIndex.build(fps)).search(fps.at(1), { k: 1 });
  console.log(`nearest ${indices[0]}`);

  const rows = [(await readTable(Buffer.from('{ "x": [1, 2, 3], "y": [4, 5, 6] }'))).rows];
  for (const type of ['parquet', 'arrow', 'xlsx', 'zip', 'csv.bz2', 'csv.zst'])
    rows.push((await readTable(join(process.argv[2], 'containers', `set.${type}`))).rows);
  for (const name of ['zstd.parquet', 'zstd.arrow'])
    rows.push((await readTable(join(process.argv[2], name), { columns: ['count', 'half'] })).rows);
  console.log(`rows ${rows.join(' ')}`);

  const { html } = await createReport(await butina(fps, { threshold: 0.5 }), fps, { structures });
  console.log(`RDKit in the report: ${html.length > 2 ** 20}`);
}

main();
