// What it means when Redis answers a command with an error, as against not answering.

export const NO_CLUSTER = 'Redis Cluster is not supported. Use a server with cluster mode off';

export interface Refusal {
  /** Redis's own words. */
  reason: string;
  advice: string;
  /** Whether waiting cannot help. */
  lasting: boolean;
}

// A script's error holds the code of its failed command, but not always at the start.
const REFUSALS: [pattern: RegExp, advice: string, lasting: boolean][] = [
  [/\bOOM\b/, 'Free some of its memory, or raise its maxmemory', false],
  [/\bREADONLY\b|master -> replica/, 'Give the address of the primary, not of a replica', false],
  [/\b(CROSSSLOT|MOVED|CLUSTERDOWN)\b|in cluster mode/, NO_CLUSTER, true],
  [/\bNOPERM\b|user executing the script|ACL failure/, 'Give its user the permissions in docs/distributed.md', true],
  [/\b(WRONGPASS|NOAUTH)\b/, 'Check the user and the password in the URL', false],
  [/\bWRONGTYPE\b/, 'Something else uses the keys of this queue. Choose another queue or database', true],
];

/** What to make of an error with which Redis answered. Any other error gives `undefined`. */
export function refusalOf(error: unknown): Refusal | undefined {
  const { name, message } = error as Error;
  if (name !== 'ReplyError') return undefined;
  const [, advice = 'Check the URL, and the settings of Redis', lasting = false] =
    REFUSALS.find(([pattern]) => pattern.test(message)) ?? [];
  return { reason: message.replace(/\.?( script: .*)?$/s, ''), advice, lasting };
}
