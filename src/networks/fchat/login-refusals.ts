import { FatalError } from '../../util/errors.js';
import type { KeyValueState } from '../../util/key-value-state.js';

/** Each new ticket is a password login, and too many of those lock the account for an hour. */
const REFUSALS_PER_TICKET = 3;

/**
 * Decides what a refused login (`ERR 4`) means. The server gives that answer for a stale ticket, for a character
 * that the account does not have, and when its own login service fails.
 */
export class LoginRefusals {
  private count = 0;
  private readonly character: string;

  constructor(
    botName: string,
    private readonly state: KeyValueState,
  ) {
    this.character = botName.toLowerCase();
  }

  /** The character is stored, so that a server's fault is not taken for a wrong name after a restart. */
  loggedIn(): void {
    this.count = 0;
    if (!this.hasEverLoggedIn()) this.state.set('logged-in-as', this.character);
  }

  /** Returns the error that ends the link. `discardTicket` is called if the next attempt should fetch a new one. */
  refused(description: string, discardTicket: () => void): Error {
    if (this.count++ % REFUSALS_PER_TICKET === 0) discardTicket();
    if (this.count === 1) return new Error(`${description} The next attempt uses a new ticket.`);
    if (this.hasEverLoggedIn()) {
      return new Error(
        `${description} This character has logged in before, so the server is probably at fault. ` +
          'If the character was renamed or deleted, change "bot_name".',
      );
    }
    return new FatalError(
      `${description} The ticket was new, so check that "bot_name" is a character of this account.`,
    );
  }

  private hasEverLoggedIn(): boolean {
    return this.state.get<string>('logged-in-as') === this.character;
  }
}
