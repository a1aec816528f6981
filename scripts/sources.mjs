// sources.mjs PART [UNITS]   Prints the C++ files to compile for a part of the addon: core, runtime or kernels.
//
// The files of a folder share most of their templates, so compiling them as one unit saves much time. Given a folder
// UNITS, this writes such units there, and prints them instead. So the private names in a folder's files must differ.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './shell.mjs';

const [part, units] = process.argv.slice(2);

function partOf(file) {
  if (file.startsWith('simd/kernels/')) return 'kernels';
  return file.startsWith('bindings/runtime/') ? 'runtime' : 'core';
}

/** A using-directive would reach the files that follow, so a file that has one stays alone. */
const staysAlone = (file) => /^using namespace/m.test(readFileSync(join(root, 'native', file), 'utf8'));

/** An unchanged unit keeps its date, so that it is not compiled again. */
function writeUnit(folder, members) {
  const path = `${units}/${folder.replaceAll('/', '-')}.cpp`;
  const text = members.map((file) => `#include "${file}"\n`).join('');
  mkdirSync(units, { recursive: true });
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
  return path;
}

const files = readdirSync(join(root, 'native'), { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.cpp') && partOf(file) === part)
  .sort();

const folders = new Map();
for (const file of files) {
  const folder = posix.dirname(file);
  if (!units || staysAlone(file)) console.log(`native/${file}`);
  else folders.set(folder, [...(folders.get(folder) ?? []), file]);
}
for (const [folder, members] of folders) console.log(writeUnit(folder, members));
