// npm runs any script named "prebuild" before "build", and its environment is the same either way. Only the title of
// npm's own process tells which of the two was asked for.
import { readFileSync } from 'node:fs';
import { output } from './shell.mjs';

function describe(pid) {
  if (process.platform !== 'linux') {
    const [, parent, title] = /^(\d+)\s+(.*)/.exec(output('ps', ['-o', 'ppid=,args=', '-p', String(pid)]));
    return { parent, title };
  }
  const [, parent] = /^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return { parent, title: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ') };
}

/** Whether this process runs only because `npm run build` was called. */
export function isHookOfBuild() {
  if (process.env.npm_lifecycle_event !== 'prebuild') return false;
  // On Windows the title belongs to the console. Elsewhere a shell may stand between npm and this process.
  const above = process.platform === 'win32' ? undefined : describe(process.ppid);
  const titles = above ? [above.title, Number(above.parent) > 0 && describe(above.parent).title] : [process.title];
  return (
    titles
      .map((title) => /\s(pre)?build(\s|$)/.exec(title || ''))
      .find(Boolean)?.[0]
      .trim() === 'build'
  );
}
