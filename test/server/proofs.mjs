// Proofs that a call obeys `signal` and `maxMemory`. They count processor time and bytes, never the clock, so a busy
// machine can neither fail a sound method nor pass a faulty one.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { callSync } from '../../dist/core/addon.js';

const ignoring = (codes) => (error) => assert.ok(codes.includes(error.code), error);
const finish = async (pending) => void (await pending).dispose?.();

/** Starts a watch of this process's processor time, in milliseconds. */
function startWatch() {
  globalThis.gc();
  const start = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  };
}

/** Long enough that the collector and the polling are small beside it. */
const LEAST_WORK_MS = 80;
/** The share of the whole work that may still be done after an abort. */
const OVERRUN = 0.3;
/** This thread may not get the processor in time to abort. No number of tries lets a job pass that runs to its end. */
const TRIES = 12;

/** An abort early, midway or late must reject the call, and spare most of the work that is left. */
export async function proveAbortStops({ input, fit, slowRows }, firstData) {
  let data = firstData;
  const wholeWork = async () => {
    const spent = startWatch();
    await finish(fit(data, { threads: 1 }));
    return spent();
  };
  let whole = await wholeWork();
  for (let rows = data.rows ?? data.length; whole < LEAST_WORK_MS && rows < slowRows; whole = await wholeWork()) {
    rows = Math.ceil(1.7 * rows);
    data = input(rows);
  }

  const stopsAt = async (share) => {
    const [controller, spent] = [new AbortController(), startWatch()];
    let outcome;
    const ended = finish(fit(data, { threads: 1, signal: controller.signal })).then(
      () => (outcome = 'finished'),
      (error) => (outcome = error.code === 'ABORTED' ? 'aborted' : error),
    );
    while (!outcome && spent() < share * whole) await sleep(2);
    controller.abort();
    await ended;
    if (outcome instanceof Error) throw outcome;
    if (outcome === 'finished') whole = Math.min(whole, spent());
    // Work that goes on behind a rejected promise counts too.
    await sleep(whole / 2);
    return outcome === 'aborted' && spent() < (share + OVERRUN) * whole;
  };
  for (const share of [0.1, 0.35, 0.6]) {
    for (let tries = 1; !(await stopsAt(share)); tries++) {
      assert.ok(tries < TRIES, `An abort after ${share} of ${Math.round(whole)} ms of work did not stop it`);
    }
  }
}

/** `maxMemory` bounds what can outgrow the input. Copies of the input, and a few numbers for each row, come on top. */
const allowanceFor = (data) => 4 * data.data.byteLength + 128 * (data.rows ?? data.length) + 2 ** 19;
/** Buffers are counted exactly. Other memory shows only in the resident size, along with threads, code and V8's heap. */
const RESIDENT_SLACK = 24 * 2 ** 20;

async function peakOf(call) {
  const [before, residentBefore] = [callSync('bufferBytes', {}).bytes, process.resourceUsage().maxRSS];
  await call();
  const resident = 1024 * (process.resourceUsage().maxRSS - residentBefore);
  return { buffers: callSync('bufferBytes', {}).peak - before, resident };
}

/**
 * With little room a call takes a leaner path, or refuses before it has taken more. One without the option never needs
 * more than the allowance. This must come first in its process, whose resident peak only rises.
 */
export async function proveMemoryIsBounded(fit, data) {
  const allowance = allowanceFor(data);
  const within = async (maxMemory) => {
    const { buffers, resident } = await peakOf(() =>
      finish(fit(data, { maxMemory, threads: 2 }))
        .catch((error) => (error.code === 'UNKNOWN_OPTION' ? finish(fit(data, { threads: 2 })) : Promise.reject(error)))
        .catch(ignoring(['MEMORY_LIMIT'])),
    );
    const limits = `with a maxMemory of ${maxMemory} and an allowance of ${allowance}`;
    assert.ok(buffers <= maxMemory + allowance, `It took ${buffers} bytes of buffers, ${limits}`);
    assert.ok(resident <= maxMemory + 2 * allowance + RESIDENT_SLACK, `It took ${resident} resident bytes, ${limits}`);
  };
  await within(1000);
  // Limits near its wants catch a method that checks the option, but reckons too little.
  const { buffers: wanted } = await peakOf(() => finish(fit(data, { threads: 2 })));
  for (const share of wanted > allowance ? [0.3, 0.7] : []) await within(Math.ceil(share * wanted));
}
