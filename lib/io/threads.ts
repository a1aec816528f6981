// Worker threads that answer one request at a time, and hold the process open only while they do.
import type { TransferListItem, Worker } from 'node:worker_threads';
import { CoppiceError } from '../core/errors.js';
import { untilAborted } from './pace.js';

export class Thread {
  private readonly worker: Worker;
  private pending: { resolve(answer: unknown): void; reject(error: unknown): void } | undefined;
  private failure: CoppiceError | undefined;

  constructor(script: string) {
    const { Worker } = require('node:worker_threads') as typeof import('node:worker_threads');
    // The host's flags, such as --input-type or a preloaded agent, are not meant for this thread.
    this.worker = new Worker(script, { execArgv: [] });
    const fail = (cause: Error & { code?: string }) => {
      const code = cause.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'MEMORY_LIMIT' : 'UNAVAILABLE';
      this.failure ??= new CoppiceError(code, `A worker thread failed: ${cause.message}`, { cause });
      this.pending?.reject(this.failure);
    };
    this.worker.on('message', (answer) => this.pending?.resolve(answer));
    this.worker.on('error', fail);
    this.worker.on('exit', () => fail(new Error('it has ended')));
    this.worker.unref();
  }

  async ask<Answer>(request: unknown, signal: AbortSignal | undefined, transfer?: TransferListItem[]): Promise<Answer> {
    if (this.failure) throw this.failure;
    const answer = new Promise((resolve, reject) => {
      this.pending = { resolve, reject };
    });
    this.worker.ref();
    try {
      this.worker.postMessage(request, transfer);
      return (await untilAborted(answer, signal)) as Answer;
    } finally {
      this.pending = undefined;
      this.worker.unref();
    }
  }

  stop(): void {
    void this.worker.terminate();
  }
}
