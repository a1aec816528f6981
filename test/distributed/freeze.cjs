// Preloaded into a worker: it freezes in the middle of its fourth tile, so that a test can strike at a known moment,
// and goes on once there is a file called "thaw".
const { existsSync, writeSync } = require('node:fs');
const { addon } = require('../../dist/core/addon.js');

const { start } = addon;
let tiles = 0;
addon.start = (name, ...rest) => {
  const id = start(name, ...rest);
  if (name !== 'tileSearch' || ++tiles !== 4) return id;
  writeSync(2, 'frozen\n');
  while (!existsSync('thaw')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  return id;
};
