// Loaded on demand, so that a search of molecules does not wait for it.
export const vectorCommands = () => require('./commands.js') as typeof import('./commands.js');
