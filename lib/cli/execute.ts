// Runs a command to its end, which may be success, an error, a closed pipe or Ctrl-C.
import { allowTieringFlag } from '../io/molecules/tiering.js';
import { describeFailure } from './failure.js';
import { type CommonFlags, Session } from './session.js';

/** How long an interrupted command has to cancel its work and tidy up. */
const GRACE_MS = 400;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function execute(
  flags: CommonFlags,
  options: readonly string[],
  command: (session: Session) => Promise<void>,
): Promise<void> {
  allowTieringFlag();
  const session = new Session(flags, options);
  let received: NodeJS.Signals | undefined;

  // Dying of the signal itself waits for no thread, and lets a shell's loop stop too.
  const end = () => {
    session.end();
    for (const signal of SIGNALS) process.off(signal, interrupt);
    if (received) process.kill(process.pid, received);
  };
  const interrupt = (signal: NodeJS.Signals) => {
    if (received) return end();
    received = signal;
    session.abort();
    setTimeout(end, GRACE_MS);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);

  try {
    await command(session);
  } catch (error) {
    if (!received) session.fail(describeFailure(error));
    session.abort();
  }
  end();
}
