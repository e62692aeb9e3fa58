export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown));
}

/** The message of anything thrown, with its cause: `fetch` alone says only "fetch failed". */
export function messageOf(thrown: unknown): string {
  if (typeof thrown !== 'object' || thrown === null || !('message' in thrown)) return String(thrown);
  const message = String(thrown.message) || (codeOf(thrown) ?? 'unknown error');
  const cause = 'cause' in thrown && thrown.cause && thrown.cause !== thrown ? messageOf(thrown.cause) : '';
  return message.includes(cause) ? message : `${message} (${cause})`;
}

/** The `code` of a system or library error, such as `ENOENT`. */
export function codeOf(thrown: unknown): string | undefined {
  const code = (thrown as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Something that the operator must fix before the bot can run. Its message is shown without a stack; exit 78. */
export class SetupError extends Error {}

// The classes below tell the reconnect loop and the sender what to do next.
// Any other error means "the link failed" to the loop, and "this message may or may not have arrived" to the sender.

/** The account must stop for good. The message tells the operator why, and what to do. */
export class FatalError extends Error {
  /** These credentials must not be tried again for an hour, not even after a restart. */
  readonly credentialsRefused: boolean;

  constructor(message: string, options: { credentialsRefused?: boolean } = {}) {
    super(message);
    this.credentialsRefused = options.credentialsRefused ?? false;
  }
}

/** The network, or the adapter, refused this message or request; repeating it would not help. */
export class RefusedError extends Error {
  /** @param status The network's own number for the refusal, which the module sees as `error.status`. */
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

/** The message or request certainly did not take effect, and may be tried again later. */
export class RetryError extends Error {
  /**
   * @param delay In milliseconds.
   * @param scope What waits meanwhile: everything from this account, or only this module's messages to this chat.
   */
  constructor(
    message: string,
    readonly delay: number,
    readonly scope: 'account' | 'chat' = 'account',
  ) {
    super(message);
  }
}
