// node record.mjs FOLDER   Runs each scenario through the package, and writes every call that reaches the addon, with
// its result. replay.cpp repeats them without Node. So the native tests cover what lib/ really asks for.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isExternal } from 'node:util/types';
import { TYPES } from '../fuzz/archive.mjs';

const { addon } = createRequire(import.meta.url)('../../dist/core/addon.js');
const handles = new Map();
let calls = [];

const number = (value) => Buffer.from(Float64Array.of(value).buffer);
const text = (value) => [number(Buffer.byteLength(value)), Buffer.from(value)];

function record(value) {
  const fields = Object.entries(value).filter(([, field]) => field !== undefined && field !== null);
  return [number(fields.length), fields.map(([name, field]) => [text(name), tagged(field)])];
}

// The tags follow the order of `Value` in native/bindings/record.h.
function tagged(value) {
  if (typeof value === 'boolean') return [number(0), number(+value)];
  if (typeof value === 'number') return [number(1), number(value)];
  if (typeof value === 'string') return [number(2), text(value)];
  if (ArrayBuffer.isView(value)) {
    const bytes = Buffer.from(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    return [number(3), number(TYPES.findIndex((Type) => value instanceof Type)), number(value.length), bytes];
  }
  if (isExternal(value)) return [number(4), number(handles.get(value) ?? handles.set(value, handles.size).size - 1)];
  return Array.isArray(value) ? [number(6), number(value.length), value.map(record)] : [number(5), record(value)];
}

const { call, start } = addon;
addon.call = (name, args, threads) => {
  const result = call(name, args, threads);
  calls.push([text(name), record(args), record(result)]);
  return result;
};
addon.start = (name, args, threads, isQuery, atOnce, onEnd) => {
  const asked = [text(name), record(args)];
  return start(name, args, threads, isQuery, atOnce, (error, result, ...progress) => {
    if (!error) calls.push([asked, record(result)]);
    onEnd(error, result, ...progress);
  });
};

const [folder] = process.argv.slice(2);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
const { scenarios } = await import('./scenarios.mjs');
for (const [name, run] of Object.entries(scenarios)) {
  calls = [];
  await run();
  writeFileSync(
    join(folder, name.replaceAll(/\W+/g, '_')),
    Buffer.concat([number(calls.length), calls].flat(Infinity)),
  );
}
