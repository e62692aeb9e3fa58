import type { Bot } from '../../api/bot.js';
import { matchOf } from '../../api/match.js';
import { isRich } from '../../api/rich.js';
import { isThenable } from '../../api/rules.js';
import type { Head } from '../../protocol/envelope.js';
import { faultOf } from '../faults.js';
import { chats } from './chats.js';
import { findCommand, resolveCommand } from './command-resolver.js';
import type { Cooldowns } from './cooldowns.js';
import type { DaemonLink } from './daemon-link.js';
import type { Callback, LoadedModule, LoadedRule } from './exports.js';
import type { LogForwarder } from './log-forwarder.js';
import { ThreadMessage } from './message.js';
import { doubtAboutCommandResult, doubtAboutHandlerResult } from './returned-values.js';
import type { Sending } from './sending.js';
import type { Task } from './task.js';
import type { Tasks } from './tasks.js';

/** What remains to be done for a message, as a task. */
export type Work = (task: Task) => Promise<void>;

export interface DispatcherOptions {
  module: LoadedModule;
  bot: Bot;
  tasks: Tasks;
  sending: Sending;
  cooldowns: Cooldowns;
  link: DaemonLink;
  log: LogForwarder;
}

/** Decides which of a module's functions a message is for: a command, an event's, or the handler and then the first rule. */
export class Dispatcher {
  private readonly module: LoadedModule;
  private readonly on: Set<string> | undefined;
  /** The previous message, if one of the module's commands took it. */
  private lastCommand: ThreadMessage | undefined = undefined;

  constructor(private readonly parts: DispatcherOptions) {
    this.module = parts.module;
    this.on = parts.module.manifest.on && new Set(parts.module.manifest.on);
  }

  /** Returns the work that a message needs, if any. Most messages end here, without a promise being made. */
  dispatch(msg: ThreadMessage): Work | undefined {
    const head = ThreadMessage.headOf(msg);
    if (head.command) return this.dispatchCommand(msg);
    if (head.event) return this.dispatchEvent(msg, head.event.from);
    if (this.lastCommand !== undefined) this.claimIfCommand(msg, this.lastCommand);
    if (!this.subscribesTo(head)) return undefined;
    const { pair } = this.module;
    const wanted = pair ? this.test(pair.predicate, msg) : false;
    if (wanted === false) return this.dispatchToRules(msg, 0);
    return async (task) => {
      if (wanted === true || (await this.awaitPredicate(wanted, task)))
        await this.runHandler('The handler', pair!, msg);
      if (!task.timeoutError) await this.dispatchToRules(msg, 0)?.(task);
    };
  }

  /** The daemon filters too, but it may have queued the frame before it knew this version's `on`. */
  private subscribesTo(head: Head): boolean {
    const { on } = this;
    if (on === undefined) return head.onRequest === undefined;
    return head.onRequest === undefined ? on.has(head.code) || on.has(head.kind) : on.has(head.onRequest);
  }

  /**
   * The daemon does not know the commands of a module that is still loading. So it sends such a line twice in a row:
   * as a possible command, and then as a message that nothing has claimed.
   */
  private claimIfCommand(msg: ThreadMessage, command: ThreadMessage): void {
    this.lastCommand = undefined;
    if (msg.claimed || msg.account !== command.account) return;
    if (msg.id === command.id && msg.chat?.id === command.chat?.id) ThreadMessage.markClaimed(msg);
  }

  private dispatchToRules(msg: ThreadMessage, first: number): Work | undefined {
    const { rules } = this.module;
    for (let index = first; index < rules.length && !msg.claimed; index++) {
      const rule = rules[index]!;
      const wanted = this.test(rule.predicate, msg);
      if (wanted === false) continue;
      return async (task) => {
        if (wanted === true || (await this.awaitPredicate(wanted, task)))
          await this.runHandler(`Rule ${index + 1}`, rule, msg);
        else if (!task.timeoutError) await this.dispatchToRules(msg, index + 1)?.(task);
      };
    }
    return undefined;
  }

  private test(predicate: Callback, msg: ThreadMessage): boolean | PromiseLike<unknown> {
    try {
      const result = predicate(msg);
      if (!result) return false;
      return isThenable(result) ? result : true;
    } catch (error) {
      return this.predicateFailed(msg, error);
    }
  }

  private awaitPredicate(result: PromiseLike<unknown>, task: Task): Promise<boolean> {
    return task.withinTimeout(result).then(Boolean, (error) => this.predicateFailed(task.msg!, error));
  }

  private predicateFailed(msg: ThreadMessage, error: unknown): false {
    this.parts.tasks.fail(`The predicate failed on ${msg.code}`, error);
    return false;
  }

  private async runHandler(
    name: string,
    { predicate, handler }: LoadedRule,
    msg: ThreadMessage,
  ): Promise<void> {
    const { tasks, bot, log } = this.parts;
    const result = await tasks.call(
      `${name} failed on ${msg.code}`,
      handler,
      msg,
      bot,
      matchOf(predicate, msg),
    );
    if (result?.value === undefined) return;
    log.warnOnce(name, doubtAboutHandlerResult(result.value, msg.text));
    await this.reply(msg, result.value);
  }

  private dispatchEvent({ code: name, text }: ThreadMessage, from: string): Work | undefined {
    // The event may have been queued while the module was loading, or for the version before this one.
    const run = this.module.events.get(name);
    if (!run) return undefined;
    const { tasks, bot } = this.parts;
    const data: unknown = text === '' ? undefined : JSON.parse(text);
    return async () => void (await tasks.call(`The event "${name}" from ${from} failed`, run, data, bot));
  }

  private dispatchCommand(msg: ThreadMessage): Work | undefined {
    // The line may have been routed while the module was loading, or for the version before this one.
    const command = findCommand(this.module.commands, msg);
    this.lastCommand = command && msg;
    if (!command) return void this.reportTurn(msg, 'ended');
    return async (task) => {
      task.onQuestion = () => this.reportTurn(msg, 'asking');
      task.onEnd.push(() => this.reportTurn(msg, 'ended'));
      const { tasks, bot, sending, cooldowns, log } = this.parts;
      const call = resolveCommand(command, msg);
      const outcome = 'run' in call && call.cooldown > 0 ? await cooldowns.check(call, msg) : call;
      if (!('run' in outcome)) return void (await this.reply(msg, outcome.refusal));
      const result = await tasks.call(`${outcome.name} failed`, outcome.run, outcome.args, msg, bot);
      log.warnOnce(outcome.name, doubtAboutCommandResult(result?.value, msg.text));
      if (result && (await this.reply(msg, result.value))) return;
      // If the apology is refused too, the cause is the one that has just been logged.
      await sending.sendReply(msg, chats.languageOf(msg).text('apology')).catch(() => undefined);
    };
  }

  /** Tells the flood guard that the sender's next command may come. */
  private reportTurn(msg: ThreadMessage, state: 'asking' | 'ended'): void {
    const turn = ThreadMessage.detailsOf(msg).invocation?.turn;
    if (turn !== undefined) this.parts.link.post({ type: 'turn', turn, state });
  }

  /** Sends what a function returned, if that is text. Returns false if the reply was refused. */
  private async reply(msg: ThreadMessage, value: unknown): Promise<boolean> {
    if (typeof value !== 'string' && !isRich(value)) return true;
    if (!String(value).trim() && (typeof value === 'string' || value.files.length === 0)) return true;
    try {
      await msg.reply(value);
      return true;
    } catch (error) {
      this.parts.log.warn(faultOf('A reply could not be sent', error));
      return false;
    }
  }
}
