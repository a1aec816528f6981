// Timing, memory, and the lines of a benchmark's table.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';

/** Runs `work` up to `repeats` times, or until `budget` seconds are spent. Returns the best time and the last result. */
export async function time(work, { repeats = 5, budget = 2 } = {}) {
  let [seconds, spent, result] = [Infinity, 0, undefined];
  for (let i = 0; i < repeats && spent < budget; i++) {
    const start = performance.now();
    result = await work();
    const elapsed = (performance.now() - start) / 1000;
    seconds = Math.min(seconds, elapsed);
    spent += elapsed;
  }
  return { seconds, result };
}

/** How late a 1 ms timer fires while `work` runs, in seconds. */
export async function loopDelay(work) {
  const histogram = monitorEventLoopDelay({ resolution: 1 });
  histogram.enable();
  await sleep(5);
  await work();
  await sleep(5);
  histogram.disable();
  const lateness = (nanoseconds) => Math.max(0, nanoseconds - 1e6) / 1e9;
  return { p99: lateness(histogram.percentile(99)), worst: lateness(histogram.max) };
}

/**
 * Calls an export of a module in a fresh process, with JSON in and out. Returns `{ result, peakBytes }`, the peak
 * being the resident memory of the whole process.
 */
export function inFreshProcess(moduleUrl, name, args = {}, env = {}) {
  const script = `
    const result = await (await import(${JSON.stringify(String(moduleUrl))}))[${JSON.stringify(name)}](${JSON.stringify(args)});
    const { peakBytes } = await import(${JSON.stringify(import.meta.url)});
    console.log(JSON.stringify({ result, peakBytes: peakBytes() }));`;
  const output = execFileSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', script], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: 1 << 28,
  });
  return JSON.parse(String(output).trim().split('\n').at(-1));
}

/** This process's peak resident memory. Linux's `maxRSS` would also count the parent's at the time of the fork. */
export function peakBytes() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return Number(readFileSync('/proc/self/status', 'utf8').match(/VmHWM:\s*(\d+)/)[1]) * 1024;
}

const digits = (value) => Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 6 });

export function duration(seconds) {
  if (seconds >= 1) return `${digits(seconds)} s`;
  return seconds >= 1e-3 ? `${digits(seconds * 1e3)} ms` : `${digits(seconds * 1e6)} µs`;
}
export const megabytes = (bytes) => `${digits(bytes / 1e6)} MB`;
export const ratio = (a, b) => `${digits(a / b)}×`;

/** Prints one row of a Markdown table. */
export function report(...cells) {
  console.log(`| ${cells.join(' | ')} |`);
}

/** Prints our time beside a peer's, and how many times faster ours is. */
export function compare(work, ours, peerName, theirs, ...notes) {
  report(work, duration(ours), `${peerName} ${duration(theirs)}`, ratio(theirs, ours), ...notes);
}
