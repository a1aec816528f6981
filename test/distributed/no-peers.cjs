// Preloaded: the optional packages are not installed.
const Module = require('node:module');

const resolve = Module._resolveFilename;
Module._resolveFilename = (name, ...rest) =>
  resolve.call(Module, /^(bullmq|ioredis)$/.test(name) ? `./absent` : name, ...rest);
