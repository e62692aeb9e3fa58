import type { ChatMessage, Sent } from '../../api/message.js';
import type { Draft, Placement, Scope } from '../../protocol/calls.js';
import { batchOf, type Envelope } from '../../protocol/envelope.js';
import type { Receipt } from '../../protocol/receipt.js';
import type { DaemonLink } from './daemon-link.js';
import { ThreadMessage, type Reply } from './message.js';
import { currentTask, waitUntimed } from './task.js';

/** What decides the account for a call that is made now. `bound` is the account that `bot.account()` chose. */
export function scopeOf(bound: string | undefined): Scope {
  const msg = currentTask()?.msg;
  if (!msg) return { bound };
  const { sender, chat, invocation } = ThreadMessage.detailsOf(msg);
  return { bound, currentMessage: { account: msg.account, sender, chat, turn: invocation?.turn } };
}

/**
 * Hands messages to the daemon's outbox, and makes the handles for them. Nothing here holds on to the content while
 * a call waits, since that may be a large file.
 */
export class Sending {
  constructor(private readonly link: DaemonLink) {}

  /** `msg.reply`. A message that has timed out has had its apology, so the abandoned function may not answer it. */
  readonly reply: Reply = (msg, content, options) => {
    const error = currentTask()?.timeoutErrorFor(msg);
    return error ? Promise.reject(error) : this.sendReply(msg, content, options);
  };

  readonly sendReply: Reply = (msg, content, options) =>
    this.send(undefined, { type: 'reply', origin: ThreadMessage.originOf(msg), content, options });

  /** Wraps a message that came as the result of a call, so that it can be replied to like any other. */
  readonly messageOf = (envelope: Envelope): ChatMessage =>
    new ThreadMessage(batchOf([envelope]), 0, this.reply) as unknown as ChatMessage;

  send(bound: string | undefined, draft: Draft): Promise<Sent> {
    return this.post(bound, draft).then(({ value, later }) => this.createHandle(value, later));
  }

  private createHandle(placement: Placement, delivery: Promise<Receipt[]>): Sent {
    // Edits run one after another, since each needs the receipts of the one before.
    let lastEdit: Promise<Receipt[] | undefined> = Promise.resolve(undefined);
    const change = async (type: 'edit' | 'delete', content?: unknown): Promise<Sent> => {
      const before = lastEdit;
      const posting = waitUntimed(Promise.all([delivery, before])).then(([receipts, edited]) =>
        this.post(undefined, { type, placement, receipts, edited, content }),
      );
      if (type === 'edit') lastEdit = posting.then((edit) => edit.later).catch(() => before);
      return handleFor((await posting).later);
    };
    const handleFor = (receipts: Promise<Receipt[]>): Sent => ({
      delivered: async () => ({ ids: (await waitUntimed(receipts)).flatMap((receipt) => receipt.id ?? []) }),
      edit: (content) => change('edit', content),
      delete: () => change('delete'),
    });
    return handleFor(delivery);
  }

  private post(
    bound: string | undefined,
    draft: Draft,
  ): Promise<{ value: Placement; later: Promise<Receipt[]> }> {
    return this.link.start((resultId) => this.link.call('send', scopeOf(bound), draft, resultId));
  }
}
