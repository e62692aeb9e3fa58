import type { ChatMessage, Sent } from '../../api/message.js';
import type { Draft, Placement, Scope } from '../../protocol/calls.js';
import { batchOf, type Envelope } from '../../protocol/envelope.js';
import type { Receipt } from '../../protocol/receipt.js';
import type { DaemonLink } from './daemon-link.js';
import { ThreadMessage, type Reply } from './message.js';
import type { Tasks } from './tasks.js';

/** Hands messages to the daemon's outbox, and makes the handles for them. */
export class Sending {
  constructor(
    private readonly link: DaemonLink,
    private readonly tasks: Tasks,
  ) {}

  readonly reply: Reply = (msg, content, options) =>
    this.send(undefined, { type: 'reply', origin: ThreadMessage.originOf(msg), content, options });

  /** A message that came as the answer to a call, and can be replied to like any other. */
  readonly messageOf = (envelope: Envelope): ChatMessage =>
    new ThreadMessage(batchOf([envelope]), 0, this.reply) as unknown as ChatMessage;

  /** @param bound The account that `bot.account()` chose. */
  scope(bound: string | undefined): Scope {
    const msg = this.tasks.current?.msg;
    return { bound, currentMessage: msg && { account: msg.account, sender: msg.sender?.id } };
  }

  async send(bound: string | undefined, draft: Draft): Promise<Sent> {
    const { placement, delivery } = await this.post(bound, draft);
    // Changes take turns, since each works on what the one before has left.
    let lastEdit: Promise<Receipt[] | undefined> = Promise.resolve(undefined);
    const change = async (type: 'edit' | 'delete', content?: unknown): Promise<Sent> => {
      const before = lastEdit;
      const posting = this.tasks
        .waitFor(Promise.all([delivery, before]))
        .then(([receipts, edited]) => this.post(undefined, { type, placement, receipts, edited, content }));
      if (type === 'edit') lastEdit = posting.then((edit) => edit.delivery).catch(() => before);
      return handleFor((await posting).delivery);
    };
    const handleFor = (receipts: Promise<Receipt[]>): Sent => ({
      delivered: async () => ({
        ids: (await this.tasks.waitFor(receipts)).flatMap((receipt) => receipt.id ?? []),
      }),
      edit: (content) => change('edit', content),
      delete: () => change('delete'),
    });
    return handleFor(delivery);
  }

  private async post(
    bound: string | undefined,
    draft: Draft,
  ): Promise<{ placement: Placement; delivery: Promise<Receipt[]> }> {
    const ticket = this.link.ticket<Receipt[]>();
    try {
      const placement = await this.link.call('send', this.scope(bound), draft, ticket.id);
      return { placement, delivery: ticket.value };
    } catch (error) {
      ticket.discard();
      throw error;
    }
  }
}
