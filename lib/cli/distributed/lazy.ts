// Loaded on first use, so that a command on one machine starts without them.
export const onWorkers = () => require('./workers.js') as typeof import('./workers.js');
export const asShard = () => require('./shard.js') as typeof import('./shard.js');
