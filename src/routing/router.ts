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
import { retryWhileLocked } from '../storage/storage.js';
import type { Clock } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { didYouMean } from '../util/nearest.js';
import { RecentMap } from '../util/recent-map.js';
import { CommandTable } from './command-table.js';
import { History } from './history.js';
import { LoopGuard } from './loop-guard.js';
import { keyOf, Questions } from './questions.js';
import { serves, type Recipient } from './recipient.js';
import { SharedBatch } from './shared-batch.js';
import { Subscriptions } from './subscriptions.js';

/** The module name that the daemon itself uses in the logs and the outbox. */
export const DAEMON = 'bulkhead';

/** A `message` or `post`, with its id and time filled in. */
type ChatFrame = Inbound & Required<Pick<Inbound, 'id' | 'time' | 'sender' | 'chat'>>;

/** Decides who gets each frame: an awaited answer first, then a command, and every module that subscribes to it. */
export class Router {
  readonly questions = new Questions((account, id) => this.parents.get(keyOf(account, id)));
  private readonly subscriptions = new Subscriptions();
  private readonly history = new History();
  private readonly commands: CommandTable;
  private readonly loopGuard: LoopGuard;
  /** For each of the bot's recent replies, the message that it answered. */
  private readonly parents = new RecentMap<string, string>(5000);
  private readonly idPrefix = `${randomBytes(4).toString('hex')}-`;
  private idCounter = 0;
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
    if ((kind === 'message' || kind === 'post') && sender && chat && frame.onRequest === undefined) {
      frame.id ??= this.newId();
      frame.time ??= this.clock.now();
      return this.receiveChatFrame(account, frame as ChatFrame);
    }
    if (kind === 'delete' && chat && id) this.history.remove(chatKey(account, chat.id), id);
    if (this.subscriptions.wanted(account.name, frame)) {
      this.subscriptions.publish(this.envelopeOf(account, frame, false));
    }
  }

  /** Makes the `onPart` callback for a message that `sender` caused. It informs the loop guard and open questions. */
  trackReply(account: Account, sender?: string, parent?: string): (receipt?: Receipt) => void {
    const key = sender === undefined ? undefined : keyOf(account.name, account.fold(sender));
    return (receipt) => {
      if (receipt?.id && parent && account.capabilities.threaded)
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

  private receiveChatFrame(account: Account, frame: ChatFrame): void {
    const { id, time, sender, chat } = frame;
    if (this.isPaused(account, frame)) return;
    const isMessage = frame.kind === 'message';
    const keys = account.questionKeys(sender.id, chat, frame.replyContext);
    const question = isMessage ? this.questions.find(account.name, keys.sender, keys.chat, frame) : undefined;
    // The press of a choice belongs to its own question, even if that has ended, so no rule or `waitFor` gets it.
    const claimed =
      question !== undefined || (frame.press?.isChoice ?? (isMessage && this.routeCommand(account, frame)));
    const envelope = (): Envelope => this.envelopeOf(account, frame, claimed);
    const key = chatKey(account, chat.id);
    // The frame's `json` is about as large as its `raw`.
    this.history.add(key, { id, time, envelope, length: 2 * frame.raw.length + (frame.text?.length ?? 0) });
    if (!claimed) this.questions.notifyListeners(key, envelope);
    question?.answer(envelope());
    if (this.subscriptions.wanted(account.name, frame)) this.subscriptions.publish(envelope());
  }

  private isPaused(account: Account, frame: ChatFrame): boolean {
    const { id } = frame.sender;
    if (account.isAdmin(id)) return false;
    const result = this.loopGuard.check(keyOf(account.name, account.fold(id)), frame);
    if (result === 'tripped') {
      const { rounds, pause } = this.settings().loop_guard;
      this.logs
        .for(account.name)
        .warn(
          `Pausing ${id} for ${pause} s: they answered the bot ${rounds} times in a row, as another bot would. ` +
            'The setting is "loop_guard".',
        );
    }
    return result !== 'pass';
  }

  /** Queues the frame for the module whose command it names, and says whether there is one. */
  private routeCommand(account: Account, frame: ChatFrame): boolean {
    const prefixes = this.prefixes(account);
    const line = parseCommandLine(frame, prefixes);
    if (!line) return false;
    const asker = askerOf(account, frame.sender.id, frame.chat);
    const { name, argsAt } = line;
    const invocation = { name, argsAt, prefix: line.prefix ?? prefixes[0] ?? '', roles: asker.roles };
    const registration = this.commands.find(name, account.name, asker);
    const recipients = registration
      ? [registration.module]
      : this.stillLoading.filter((module) => serves(module, account.name));
    for (const module of recipients) {
      this.subscriptions.flush(module);
      module.enqueue(new SharedBatch(batchOf([this.envelopeOf(account, frame, true, invocation)])));
    }
    if (!registration && frame.chat.direct && line.prefix) {
      const meant = this.commands.suggest(name, account.name, asker);
      if (meant) void this.reply(account, frame, didYouMean(line.prefix + meant, String));
    }
    return registration !== undefined;
  }

  private async reply(
    account: Account,
    { id, sender, chat, replyContext }: ChatFrame,
    text: string,
  ): Promise<void> {
    try {
      const inReplyTo = { id, sender, context: replyContext };
      const parts = account.adapter.compose({ target: { chat }, spans: [{ text }], files: [], inReplyTo });
      const onPart = this.trackReply(account, sender.id, id);
      await retryWhileLocked(() => account.post({ module: DAEMON, orderingKey: chat.id, parts, onPart }));
    } catch (error) {
      this.logs.for(DAEMON).debug(`Could not suggest a command: ${messageOf(error)}`);
    }
  }

  private prefixes(account: Account): string[] {
    return account.config.prefix ?? this.settings().prefix;
  }

  private newId(): string {
    return this.idPrefix + this.idCounter++;
  }

  private envelopeOf(account: Account, frame: Inbound, claimed: boolean, invocation?: Invocation): Envelope {
    const { code, kind, chat, onRequest } = frame;
    const id = frame.id ?? this.newId();
    const time = frame.time ?? this.clock.now();
    const mentioned = frame.mentioned === true || chat?.direct === true;
    const command = invocation !== undefined;
    const head = {
      account: account.name,
      network: account.network,
      code,
      kind,
      mentioned,
      claimed,
      command,
      onRequest,
    };
    return {
      head,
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

function parseCommandLine(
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
