import type { Account } from '../accounts/account.js';
import type { ChatRef } from '../api/chat.js';
import type { CommandInfo } from '../api/command-info.js';
import type { Role } from '../api/commands.js';
import type { Asker } from '../commands/spec.js';
import type { Settings } from '../config/types.js';
import type { LogFactory } from '../logging/log.js';
import { batchOf, type RoutedInvocation } from '../protocol/envelope.js';
import { retryWhileLocked } from '../storage/storage.js';
import { messageOf } from '../util/errors.js';
import type { ChatSettings } from './chat-settings.js';
import { parseCommandLine } from './command-line.js';
import { quoteCommands } from './command-quoting.js';
import { CommandTable } from './command-table.js';
import type { FloodGuard, TurnRequest } from './flood-guard.js';
import { envelopeOf, keyIn, type ChatFrame } from './frames.js';
import { DAEMON, servesChat, type Recipient } from './recipient.js';
import type { ReplyTracker } from './reply-tracker.js';
import { SharedBatch } from './shared-batch.js';
import type { Subscriptions } from './subscriptions.js';

export interface CommandRouterOptions {
  logs: LogFactory;
  settings(): Settings;
  chats: ChatSettings;
  floodGuard: FloodGuard;
  replies: ReplyTracker;
  subscriptions: Subscriptions;
}

/** What became of a message. It is `blocked` if the flood guard passed it over. */
export type Outcome = 'claimed' | 'unclaimed' | 'blocked';

/** Recognises commands, and gives each to its module in its sender's turn. */
export class CommandRouter {
  private readonly table: CommandTable;
  private modules: Recipient[] = [];
  private stillLoading: Recipient[] = [];

  constructor(private readonly parts: CommandRouterOptions) {
    this.table = new CommandTable(parts.logs.for(DAEMON));
  }

  update(recipients: Recipient[]): void {
    for (const module of this.modules)
      if (!recipients.includes(module)) this.parts.floodGuard.dropModule(module.name);
    this.modules = recipients;
    this.table.update(recipients);
    this.stillLoading = recipients.filter((recipient) => !recipient.manifest);
  }

  list(account: Account, senderId?: string, chat?: ChatRef): CommandInfo[] {
    return this.table.list(this.parts.chats.in(account, chat?.id), askerOf(account, senderId, chat));
  }

  /** Keeps `text` from being a command under any prefix that the settings or these accounts have. */
  quote(text: string, accounts: Account[]): string {
    const settings = this.parts.settings();
    const sources = [settings, ...Object.values(settings.chats), ...accounts.map(({ config }) => config)];
    return quoteCommands(text, {
      prefixes: [...new Set(sources.flatMap(({ prefix }) => prefix ?? []))],
      isCommand: (word) => this.table.has(word),
      isPerson: (name) =>
        accounts.some(({ adapter }) =>
          adapter.findPeople?.(name).some((person) => person.name !== undefined),
        ),
    });
  }

  isAdminsCommand(account: Account, frame: ChatFrame): boolean {
    const context = this.parts.chats.in(account, frame.chat.id);
    const line = parseCommandLine(frame, context.prefixes);
    if (!line || frame.kind !== 'message' || !account.isAdmin(frame.sender.id)) return false;
    return this.table.find(line.name, context, askerOf(account, frame.sender.id, frame.chat)) !== undefined;
  }

  route(account: Account, frame: ChatFrame): Outcome {
    const context = this.parts.chats.in(account, frame.chat.id);
    const { prefixes, language } = context;
    const line = parseCommandLine(frame, prefixes);
    if (!line) return 'unclaimed';
    const asker = askerOf(account, frame.sender.id, frame.chat);
    const { name, argsAt } = line;
    const invocation = { name, argsAt, prefix: line.prefix ?? prefixes[0] ?? '', roles: asker.roles };
    const module = this.table.find(name, context, asker)?.module;
    if (module) {
      const start = (turn: string): void => this.enqueue(module, account, frame, { ...invocation, turn });
      return this.inTurn(account, frame, module, start) ? 'claimed' : 'blocked';
    }
    for (const loading of this.stillLoading)
      if (servesChat(loading, context)) this.enqueue(loading, account, frame, invocation);
    const meant = frame.chat.direct && line.prefix && this.table.suggest(name, context, asker);
    if (!meant) return 'unclaimed';
    const suggest = (turn: string): void =>
      void this.reply(account, frame, language.text('suggestion', { command: line.prefix + meant }), turn);
    return this.inTurn(account, frame, undefined, suggest) ? 'unclaimed' : 'blocked';
  }

  /** Has the flood guard call `start` in the sender's turn, unless it passes them over. Without a module, the daemon answers. */
  private inTurn(
    account: Account,
    { sender, chat, caughtUp }: ChatFrame,
    module: Recipient | undefined,
    start: (turn: string) => void,
  ): boolean {
    const { floodGuard, chats, logs } = this.parts;
    const request: TurnRequest = {
      person: keyIn(account, sender.id),
      module: module?.name ?? DAEMON,
      concurrency: module?.manifest?.concurrency ?? 1,
      isExempt: caughtUp === true || account.isAdmin(sender.id),
      start(turn) {
        // Ignoring somebody, or switching the module off in the chat, also stops the commands that are waiting.
        if (account.ignores(sender.id)) return false;
        if (module && !chats.isOn(module.name, account, chat.id)) return false;
        start(turn);
        return true;
      },
    };
    const result = floodGuard.admit(request);
    if (result === 'tripped') {
      const { waiting } = this.parts.settings().flood_guard;
      logs
        .for(account.name)
        .warn(
          `Passing over commands from ${sender.id}: they have ${waiting} waiting. The setting is "flood_guard".`,
        );
    }
    return result === 'admitted';
  }

  private enqueue(module: Recipient, account: Account, frame: ChatFrame, invocation: RoutedInvocation): void {
    this.parts.subscriptions.flush(module);
    module.enqueue(new SharedBatch(batchOf([envelopeOf(account, frame, true, invocation)])));
  }

  private async reply(account: Account, frame: ChatFrame, text: string, turn: string): Promise<void> {
    const { replies, floodGuard, logs } = this.parts;
    const { id, sender, chat, replyContext } = frame;
    try {
      const inReplyTo = { id, sender, context: replyContext };
      const parts = account.adapter.compose({ target: { chat }, spans: [{ text }], files: [], inReplyTo });
      const relation = {
        cause: { account: account.name, sender, chat, turn },
        addressees: [chat.id],
        parent: id,
      };
      await retryWhileLocked(() =>
        replies.post(account, { module: DAEMON, orderingKey: chat.id, parts }, relation),
      );
    } catch (error) {
      logs.for(DAEMON).debug(`Could not suggest a command: ${messageOf(error)}`);
    }
    floodGuard.report(turn, 'ended');
  }
}

function askerOf(account: Account, senderId?: string, chat?: ChatRef): Asker {
  let roles: Role[] = [];
  if (senderId !== undefined && account.isAdmin(senderId)) roles = ['admin', 'moderator'];
  else if (senderId !== undefined && chat && account.adapter.isModerator?.(senderId, chat.id))
    roles = ['moderator'];
  return { network: account.network, chat, roles };
}
