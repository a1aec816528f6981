// Preloaded into a worker: it freezes in the middle of its fourth tile, so that a test can strike at a known moment.
const { writeSync } = require('node:fs');
const { addon } = require('../../dist/core/addon.js');

const { start } = addon;
let tiles = 0;
addon.start = (id, name, ...rest) => {
  start(id, name, ...rest);
  if (name !== 'tileSearch' || ++tiles !== 4) return;
  writeSync(2, 'frozen\n');
  process.kill(process.pid, 'SIGSTOP');
};
