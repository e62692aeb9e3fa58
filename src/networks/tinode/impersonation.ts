import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import type { Login } from './login.js';
import { retryDelayMs } from './retry.js';
import type { ConnectionScope } from './scope.js';
import type { Session } from './session.js';

/** The socket is closed after this long, because the user appears to be online while it is open. */
const IDLE_TIMEOUT_MS = 60_000;

/**
 * Provides the session for requests on behalf of another user (`extra.obo`). It has its own socket, because a socket
 * can attach to a topic as only one user. Only the account's sender calls it, so requests never overlap.
 */
export class Impersonation {
  private session?: Session;
  private cancelClosing?: () => void;

  constructor(
    private readonly scope: ConnectionScope,
    private readonly login: Login,
  ) {
    scope.session.link.onEnd(() => this.cancelClosing?.());
  }

  async sessionFor(user: string): Promise<Session> {
    // The server's own refusal has no id, so the caller would see only a time-out.
    if (!this.scope.me.root) {
      throw new RefusedError(
        "Only a root account can act for another user. Ask the server's administrator to make the bot one.",
        403,
      );
    }
    this.cancelClosing?.();
    if (this.session?.actingFor !== user || this.session.link.signal.aborted) {
      this.close();
      this.session = await this.login.openSecondSession(this.scope.session.link).catch((error: unknown) => {
        throw error instanceof FatalError ? error : new RetryError(messageOf(error), retryDelayMs(1), 'chat');
      });
      this.session.actingFor = user;
    }
    this.cancelClosing = this.scope.context.clock.after(IDLE_TIMEOUT_MS, () => this.close());
    return this.session;
  }

  private close(): void {
    this.session?.link.fail(new Error('the session is no longer needed'));
  }
}
