import type { Account } from '../accounts/account.js';
import type { NewMessage } from '../outbox/outbox.js';
import type { Cause } from '../protocol/calls.js';
import type { Receipt } from '../protocol/receipt.js';
import { RecentMap } from '../util/recent-map.js';
import type { FloodGuard } from './flood-guard.js';
import { keyIn } from './frames.js';
import type { LoopGuard } from './loop-guard.js';
import { keyOf } from './questions.js';

const MAX_REMEMBERED_REPLIES = 5000;

/** How an outgoing message relates to what somebody said. */
export interface Relation {
  /** The message whose handling sent it. */
  cause?: Cause;
  /** The ids and names by which it addresses a person or a chat. */
  addressees: unknown[];
  /** The id of the message that it replies to. */
  parent?: string;
}

/** Posts outgoing messages, and tells the guards and open questions what becomes of them. */
export class ReplyTracker {
  /** For each of the bot's recent replies, the message that it answered. */
  private readonly parents = new RecentMap<string, string>(MAX_REMEMBERED_REPLIES);

  constructor(
    private readonly loopGuard: LoopGuard,
    private readonly floodGuard: FloodGuard,
  ) {}

  parentOf(account: string, id: string): string | undefined {
    return this.parents.get(keyOf(account, id));
  }

  /** Throws if the message cannot be queued. The promise is for its delivery. */
  post(account: Account, message: NewMessage, { cause, addressees, parent }: Relation): Promise<Receipt[]> {
    const person =
      cause?.account === account.name && cause.sender ? keyIn(account, cause.sender.id) : undefined;
    const answered = person !== undefined && isAnswer(account, addressees, cause!) ? person : undefined;
    const onPart = (receipt?: Receipt): void => {
      if (receipt?.id && parent && account.capabilities.threaded)
        this.parents.set(keyOf(account.name, receipt.id), parent);
      if (answered && receipt) this.loopGuard.replied(answered, receipt.id);
      else if (answered) this.loopGuard.replying(answered);
    };
    // Raw frames may depend on each other, as a message does on a join, so they keep their order.
    const mayYield = person !== undefined && message.rawKey === undefined;
    const yields = mayYield ? (): boolean => this.floodGuard.isFlooding(person) : undefined;
    const delivery = account.post({ ...message, onPart, yields });
    // A message that waits for a person may stay for months, which must not count against whoever caused it.
    if (cause?.turn && !message.waitFor)
      this.floodGuard.trackSend(cause.turn, message.parts.length, delivery);
    return delivery;
  }
}

/** Whether a message goes to the sender of its cause or into that chat. One that is relayed elsewhere makes no loop. */
function isAnswer(account: Account, addressees: unknown[], { sender, chat }: Cause): boolean {
  const theirs = [sender?.id, sender?.name, chat?.id, chat?.name].flatMap((name) =>
    name ? account.fold(name) : [],
  );
  return addressees.some((name) => typeof name === 'string' && theirs.includes(account.fold(name)));
}
