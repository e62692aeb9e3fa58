import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import type { Login } from './login.js';
import { backOff } from './retry.js';
import type { Scope } from './scope.js';
import type { Session } from './session.js';

/** While its socket is open, the user seems to be present. */
const IDLE_LIMIT = 60_000;

/**
 * Acting for other users. A socket can be in a topic as only one user, and names private chats as that user would,
 * so this gets a socket of its own. Only the sender uses it, and so only one request at a time.
 */
export class Puppets {
  private session?: Session;
  private cancelClosing?: () => void;

  constructor(
    private readonly scope: Scope,
    private readonly login: Login,
  ) {
    scope.session.link.onEnd(() => this.cancelClosing?.());
  }

  async sessionFor(user: string): Promise<Session> {
    // The server's own refusal has no id, and would be felt only as a time-out.
    if (!this.scope.me.root) {
      throw new RefusedError(
        "Only a root account can act for another user. Ask the server's administrator to make the bot one.",
        403,
      );
    }
    this.cancelClosing?.();
    if (this.session?.actingFor !== user || this.session.link.signal.aborted) {
      this.close();
      this.session = await this.login.openBeside(this.scope.session.link).catch((error: unknown) => {
        throw error instanceof FatalError ? error : new RetryError(messageOf(error), backOff(1), 'chat');
      });
      this.session.actingFor = user;
    }
    this.cancelClosing = this.scope.context.clock.after(IDLE_LIMIT, () => this.close());
    return this.session;
  }

  private close(): void {
    this.session?.link.fail(new Error('the session is no longer needed'));
  }
}
