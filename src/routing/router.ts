import { randomBytes } from 'node:crypto';
import type { Account } from '../accounts/account.js';
import type { ChatRef } from '../api/chat.js';
import type { CommandInfo } from '../api/command-info.js';
import type { Role } from '../api/commands.js';
import type { Asker, Invocation } from '../commands/spec.js';
import type { Settings } from '../config/types.js';
import type { LogFactory } from '../logging/log.js';
import type { Inbound } from '../networks/adapter.js';
import { batchOf, packDetails, type Envelope } from '../protocol/envelope.js';
import type { Receipt } from '../protocol/receipt.js';
import type { Clock } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { RecentMap } from '../util/recent-map.js';
import { CommandTable } from './command-table.js';
import { History } from './history.js';
import { LoopGuard } from './loop-guard.js';
import { keyOf, Questions } from './questions.js';
import { serves, type Recipient } from './recipient.js';
import { SharedBatch } from './shared-batch.js';
import { Subscriptions } from './subscriptions.js';

/** The name under which the daemon's own words are logged and take their turn in the outbox. */
export const DAEMON = 'bulkhead';

type Said = Inbound & Required<Pick<Inbound, 'id' | 'time' | 'sender' | 'chat'>>;

/** Decides who gets each frame: an awaited answer first, then a command, and whoever subscribes to it. */
export class Router {
  readonly questions = new Questions((account, id) => this.parents.get(keyOf(account, id)));
  private readonly subscriptions = new Subscriptions();
  private readonly history = new History();
  private readonly commands: CommandTable;
  private readonly loopGuard: LoopGuard;
  /** For each of the bot's recent replies, the message that it answered. */
  private readonly parents = new RecentMap<string, string>(5000);
  private readonly idPrefix = `${randomBytes(4).toString('hex')}-`;
  private idsGiven = 0;
  private stillLoading: Recipient[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly logs: LogFactory,
    private readonly settings: () => Settings,
  ) {
    this.commands = new CommandTable(logs.for(DAEMON));
    this.loopGuard = new LoopGuard(clock, () => settings().loop_guard);
  }

  update(recipients: Recipient[]): void {
    this.subscriptions.update(recipients);
    this.commands.update(recipients);
    this.stillLoading = recipients.filter((recipient) => !recipient.manifest);
  }

  /** Puts what has been received into the modules' queues now. */
  flush(): void {
    this.subscriptions.flush();
  }

  receive(account: Account, frame: Inbound): void {
    const { kind, sender, chat, id } = frame;
    if ((kind === 'message' || kind === 'post') && sender && chat) {
      frame.id ??= this.newId();
      frame.time ??= this.clock.now();
      return this.receiveSaid(account, frame as Said);
    }
    if (kind === 'delete' && chat && id) this.history.remove(chatKey(account, chat.id), id);
    if (this.subscriptions.wanted(account.name, frame.code, kind)) {
      this.subscriptions.publish(this.wrap(account, frame, false));
    }
  }

  /** For `Posting.onPart`: follows a message that the bot sends because of something that `sender` said. */
  trackReply(account: Account, sender?: string, parent?: string): (receipt?: Receipt) => void {
    const key = sender === undefined ? undefined : keyOf(account.name, account.fold(sender));
    return (receipt) => {
      if (receipt?.id && parent && account.adapter.threaded)
        this.parents.set(keyOf(account.name, receipt.id), parent);
      if (key && receipt) this.loopGuard.replied(key, receipt.id);
      else if (key) this.loopGuard.replying(key);
    };
  }

  latest(account: Account, chatId: string, count: number): Envelope[] {
    return this.history.latest(chatKey(account, chatId), count);
  }

  listCommands(account: Account, senderId?: string, chat?: ChatRef): CommandInfo[] {
    return this.commands.list(
      account.name,
      askerOf(account, senderId, chat),
      this.prefixes(account)[0] ?? '',
    );
  }

  private receiveSaid(account: Account, frame: Said): void {
    const { id, time, sender, chat } = frame;
    if (this.isPaused(account, frame)) return;
    const isMessage = frame.kind === 'message';
    const question = isMessage
      ? this.questions.find(account.name, account.fold(sender.id), account.fold(chat.id), frame.replyTo?.id)
      : undefined;
    const claimed = question !== undefined || (isMessage && this.routeCommand(account, frame));
    const envelope = (): Envelope => this.wrap(account, frame, claimed);
    const key = chatKey(account, chat.id);
    // Its `json` holds about as much as `raw`.
    this.history.add(key, { id, time, envelope, length: 2 * frame.raw.length + (frame.text?.length ?? 0) });
    if (!claimed) this.questions.overhear(key, envelope);
    question?.answer(envelope());
    if (this.subscriptions.wanted(account.name, frame.code, frame.kind))
      this.subscriptions.publish(envelope());
  }

  private isPaused(account: Account, frame: Said): boolean {
    const { id } = frame.sender;
    if (account.isAdmin(id)) return false;
    const verdict = this.loopGuard.check(keyOf(account.name, account.fold(id)), frame);
    if (verdict === 'tripped') {
      const { rounds, pause } = this.settings().loop_guard;
      this.logs
        .for(account.name)
        .warn(
          `Pausing ${id} for ${pause} s: they answered the bot ${rounds} times in a row, as another bot would. ` +
            'The setting is "loop_guard".',
        );
    }
    return verdict !== 'pass';
  }

  /** Says whether a command took it. */
  private routeCommand(account: Account, frame: Said): boolean {
    const prefixes = this.prefixes(account);
    const line = readCommandLine(frame, prefixes);
    if (!line) return false;
    const asker = askerOf(account, frame.sender.id, frame.chat);
    const { name, argsAt } = line;
    const invocation = { name, argsAt, prefix: line.prefix ?? prefixes[0] ?? '', roles: asker.roles };
    const claim = this.commands.find(name, account.name, asker);
    const takers = claim
      ? [claim.module]
      : this.stillLoading.filter((module) => serves(module, account.name));
    for (const module of takers) {
      this.subscriptions.flush(module);
      module.enqueue(new SharedBatch(batchOf([this.wrap(account, frame, true, invocation)])));
    }
    if (!claim && frame.chat.direct && line.prefix) {
      const meant = this.commands.suggest(name, account.name, asker);
      if (meant) this.reply(account, frame, `Did you mean ${line.prefix}${meant}?`);
    }
    return claim !== undefined;
  }

  private reply(account: Account, { id, sender, chat, replyContext }: Said, text: string): void {
    try {
      const inReplyTo = { id, sender, context: replyContext };
      const parts = account.adapter.compose({ target: { chat }, spans: [{ text }], files: [], inReplyTo });
      void account.post({
        module: DAEMON,
        lane: chat.id,
        parts,
        onPart: this.trackReply(account, sender.id, id),
      });
    } catch (error) {
      this.logs.for(DAEMON).debug(`Could not suggest a command: ${messageOf(error)}`);
    }
  }

  private prefixes(account: Account): string[] {
    return account.config.prefix ?? this.settings().prefix;
  }

  private newId(): string {
    return this.idPrefix + this.idsGiven++;
  }

  private wrap(account: Account, frame: Inbound, claimed: boolean, invocation?: Invocation): Envelope {
    const { code, kind, chat } = frame;
    const id = frame.id ?? this.newId();
    const time = frame.time ?? this.clock.now();
    const mentioned = frame.mentioned === true || chat?.direct === true;
    const command = invocation !== undefined;
    return {
      head: { account: account.name, network: account.network, code, kind, mentioned, claimed, command },
      raw: frame.raw,
      json: frame.jsonAt ?? JSON.stringify(frame.json) ?? '{}',
      text: frame.text ?? '',
      details: packDetails(id, time, frame, invocation),
    };
  }
}

const chatKey = (account: Account, chatId: string): string => keyOf(account.name, account.fold(chatId));

function askerOf(account: Account, senderId?: string, chat?: ChatRef): Asker {
  let roles: Role[] = [];
  if (senderId !== undefined && account.isAdmin(senderId)) roles = ['admin', 'moderator'];
  else if (senderId !== undefined && chat && account.adapter.isModerator?.(senderId, chat.id))
    roles = ['moderator'];
  return { network: account.network, chat, roles };
}

function readCommandLine(
  { text = '', addressed }: Inbound,
  prefixes: string[],
): { name: string; prefix?: string; argsAt: number } | undefined {
  const line = text.trimStart();
  let prefix: string | undefined;
  for (const candidate of prefixes) {
    const matches = line.slice(0, candidate.length).toLowerCase() === candidate.toLowerCase();
    if (matches && candidate.length >= (prefix?.length ?? 0)) prefix = candidate;
  }
  if (prefix === undefined && !addressed) return undefined;
  const afterPrefix = line.slice(prefix?.length);
  const word = /^\S{1,100}(?=\s|$)/.exec(afterPrefix)?.[0];
  if (!word) return undefined;
  return { name: word.toLowerCase(), prefix, argsAt: text.length - afterPrefix.length + word.length };
}
