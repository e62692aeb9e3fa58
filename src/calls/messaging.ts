import type { Account } from '../accounts/account.js';
import { textOf } from '../api/spans.js';
import { POSITIVE_DURATION, secondsOf } from '../commands/duration.js';
import type { Outgoing, Part } from '../networks/adapter.js';
import { readContent } from '../networks/content.js';
import type { WaitFor } from '../outbox/outbox-table.js';
import type { Draft, Origin, Placement, Prompt, Scope } from '../protocol/calls.js';
import type { Receipt } from '../protocol/receipt.js';
import type { Relation, ReplyTracker } from '../routing/reply-tracker.js';
import { RefusedError } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import type { AccountResolver } from './account-resolver.js';

const MAX_NOTE_CHARS = 4000;

export interface Posted {
  placement: Placement;
  delivery: Promise<Receipt[]>;
}

/** Reads an optional duration from a module's options. */
export function secondsIn(options: unknown, key: string): number | undefined {
  const value = asRecord(options)[key];
  if (value === undefined) return undefined;
  if (secondsOf(value) > 0) return secondsOf(value);
  throw new RefusedError(`"${key}" must be ${POSITIVE_DURATION}.`);
}

/** Turns what one module wants to say into parts in an account's outbox. */
export class Messaging {
  constructor(
    private readonly module: string,
    private readonly accounts: AccountResolver,
    private readonly replies: ReplyTracker,
  ) {}

  send(scope: Scope, draft: Draft): Posted {
    switch (draft.type) {
      case 'reply':
        return this.reply(draft.origin, { question: draft.content, options: draft.options });
      case 'send':
        return this.sendTo(scope, draft);
      case 'raw': {
        if (typeof draft.code !== 'string')
          throw new RefusedError('The code of a raw frame must be a string.');
        const account = this.accounts.forScope(scope);
        const part = account.adapter.composeRaw(draft.code, draft.json);
        const placement = { account: account.name, orderingKey: '', rawKey: part.orderingKey ?? draft.code };
        // Whichever fields of a raw frame say where it goes, they are among its values.
        const addressees = Object.values(asRecord(draft.json));
        return this.post(account, placement, [part], { cause: scope.currentMessage, addressees });
      }
      default:
        return this.editOrDelete(draft);
    }
  }

  reply(origin: Origin, { question, options, buttons, withoutButtons }: Prompt): Posted {
    const account = this.accounts.named(origin.account);
    const { chat, sender } = origin;
    if (!chat && !sender) {
      throw new RefusedError(
        `A ${origin.code} frame is in no chat, so it cannot be replied to. Use bot.send.`,
      );
    }
    const target = chat ? { chat } : { user: sender!.id };
    const placement = { account: account.name, orderingKey: (chat ?? sender)!.id, target, origin, options };
    const message = this.outgoing(account, placement, question);
    if (buttons && account.capabilities.hasButtons) message.choices = buttons;
    else if (withoutButtons) message.spans.push({ text: withoutButtons });
    const relation = { cause: origin, addressees: [placement.orderingKey], parent: origin.id };
    return this.post(account, placement, account.adapter.compose(message), relation);
  }

  waitingFor(scope: Scope, person: unknown): { id: string; note?: string }[] {
    const account = this.accounts.forScope(scope);
    return account.outbox.waitingFor(this.module, account.fold(idOf(person, 'waitingFor')));
  }

  private sendTo(scope: Scope, { target: given, content, options }: Draft & { type: 'send' }): Posted {
    const { user, room, id } = asRecord(given);
    let account: Account;
    let target: Outgoing['target'];
    let orderingKey: string;
    if (typeof id === 'string' && 'account' in asRecord(given)) {
      const found = this.accounts.ofChat(given);
      // A bound bot may speak in a chat that another account on its network saw.
      account =
        scope.bound === undefined ? found.account : this.accounts.forScope(scope, found.account.network);
      [target, orderingKey] = [{ chat: found.chat }, id];
    } else if (typeof (user ?? room) === 'string' && (user ?? room) !== '') {
      account = this.accounts.forTarget(scope, asRecord(given).account);
      orderingKey = (user ?? room) as string;
      target = user === orderingKey ? { user: orderingKey } : { room: orderingKey };
    } else throw new RefusedError("The target must be a msg.chat, { user: 'NAME' } or { room: 'NAME' }.");
    const placement = { account: account.name, orderingKey, target, options };
    const parts = account.adapter.compose(this.outgoing(account, placement, content));
    return this.post(account, placement, parts, { cause: scope.currentMessage, addressees: [orderingKey] });
  }

  private editOrDelete({
    type,
    placement,
    receipts,
    edited,
    content,
  }: Draft & { type: 'edit' | 'delete' }): Posted {
    const account = this.accounts.named(placement.account);
    const { adapter } = account;
    if (!placement.target) throw new RefusedError('A raw frame cannot be edited or deleted.');
    const parts =
      type === 'edit'
        ? adapter.composeEdit?.(receipts, this.outgoing(account, placement, content), edited)
        : adapter.composeDelete?.(receipts, edited);
    if (!parts) throw new RefusedError(`There is no way to ${type} a message on ${account.network}.`);
    return this.post(account, placement, parts, { addressees: [], parent: placement.origin?.id });
  }

  private outgoing(account: Account, { target, origin, options }: Placement, content: unknown): Outgoing {
    // The outbox is checked before the text is split, so that refusing a flood is cheap.
    account.outbox.checkRoom(this.module, 1);
    const { spans, files } = readContent(content);
    if (files.length === 0 && !textOf(spans).trim()) throw new RefusedError('The message is empty.');
    return {
      target: target as Outgoing['target'],
      spans,
      files,
      inReplyTo: origin?.chat && { id: origin.id, sender: origin.sender, context: origin.context },
      options: asRecord(options)[account.network],
    };
  }

  private post(account: Account, placement: Placement, parts: Part[], relation: Relation): Posted {
    const { orderingKey, rawKey, options } = placement;
    const expires = secondsIn(options, 'expires');
    const waitFor = waitForIn(placement);
    const message = { module: this.module, orderingKey, rawKey, waitFor, parts, expires };
    return { placement, delivery: this.replies.post(account, message, relation) };
  }
}

/** Reads the send option `waitFor`. In a private chat, the one to wait for can only be the recipient. */
function waitForIn({ options, target }: Placement): WaitFor | undefined {
  const { waitFor, note } = asRecord(options);
  if (waitFor === undefined) return undefined;
  const id = idOf(waitFor, 'waitFor');
  if (note !== undefined && (typeof note !== 'string' || note.length > MAX_NOTE_CHARS))
    throw new RefusedError(`"note" must be a string of at most ${MAX_NOTE_CHARS} characters.`);
  const to = target as Outgoing['target'];
  if ('chat' in to) return to.chat.direct ? { user: to.chat.id, note } : { user: id, room: to.chat.id, note };
  return 'room' in to ? { user: id, room: to.room, note } : { user: to.user, note };
}

function idOf(person: unknown, name: string): string {
  const id = typeof person === 'string' ? person : asRecord(person).id;
  if (typeof id === 'string' && id !== '') return id;
  throw new RefusedError(`"${name}" must be a person, such as msg.sender, or their id.`);
}
