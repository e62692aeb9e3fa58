import type { Account } from '../accounts/account.js';
import type { Locales } from '../config/locales.js';
import type { Settings } from '../config/types.js';
import type { LogFactory } from '../logging/log.js';
import type { Inbound } from '../networks/adapter.js';
import type { Envelope } from '../protocol/envelope.js';
import type { Clock } from '../util/clock.js';
import { ChatSettings } from './chat-settings.js';
import { CommandRouter, type Outcome } from './command-router.js';
import { EventRouter } from './event-router.js';
import { FloodGuard } from './flood-guard.js';
import { envelopeOf, isChatFrame, keyIn, lengthOf, newId, type ChatFrame, type Frame } from './frames.js';
import { GateQueue, type Treatment } from './gate-queue.js';
import { History } from './history.js';
import { LoopGuard } from './loop-guard.js';
import { Questions } from './questions.js';
import type { Recipient } from './recipient.js';
import { ReplyTracker } from './reply-tracker.js';
import { Subscriptions } from './subscriptions.js';

export { DAEMON } from './recipient.js';

/** Besides messages, these are dropped for an ignored person. Their comings, goings and deletions still count. */
const IGNORED_KINDS = new Set<Inbound['kind']>(['edit', 'reaction', 'typing']);

/**
 * Takes each frame through the stages, in this order: the ignore list, the loop guard, the gates, open questions,
 * commands with their flood guard, the history, and the modules that subscribe to it.
 */
export class Router {
  readonly questions = new Questions((account, id) => this.replies.parentOf(account, id));
  readonly history = new History();
  readonly chats: ChatSettings;
  readonly floodGuard: FloodGuard;
  readonly replies: ReplyTracker;
  readonly commands: CommandRouter;
  readonly events: EventRouter;
  private readonly subscriptions = new Subscriptions();
  private readonly loopGuard: LoopGuard;
  private readonly gateQueues = new Map<Account, GateQueue>();
  private recipients: Recipient[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly logs: LogFactory,
    private readonly settings: () => Settings,
  ) {
    this.chats = new ChatSettings(settings);
    this.loopGuard = new LoopGuard(clock, () => settings().loop_guard);
    this.floodGuard = new FloodGuard(clock, () => settings().flood_guard);
    this.replies = new ReplyTracker(this.loopGuard, this.floodGuard);
    const { chats, floodGuard, replies, subscriptions } = this;
    this.commands = new CommandRouter({ logs, settings, chats, floodGuard, replies, subscriptions });
    this.events = new EventRouter(subscriptions, clock, logs);
  }

  update(recipients: Recipient[]): void {
    this.recipients = recipients;
    this.subscriptions.update(recipients, this.chats.switchedModules);
    this.commands.update(recipients);
    this.events.update(recipients);
    for (const queue of this.gateQueues.values()) queue.update(recipients);
  }

  /** Applies what the settings say about chats at present, and the owner's texts. */
  updateChats(locales: Locales): void {
    this.chats.refresh(locales);
    this.update(this.recipients);
  }

  /** Resolves when the gates have been through all that was received, and the rest is in the modules' queues. */
  async settled(): Promise<void> {
    await Promise.all([...this.gateQueues.values()].map((queue) => queue.whenEmpty()));
    this.subscriptions.flush();
  }

  /** Puts all that any stage holds into the modules' queues now, for a daemon that is stopping. */
  flush(): void {
    for (const queue of this.gateQueues.values()) queue.flush();
    this.floodGuard.flush();
    this.subscriptions.flush();
  }

  /** Hands on what the gates still hold from an account that has been removed. */
  forget(account: Account): void {
    this.gateQueues.get(account)?.flush();
    this.gateQueues.delete(account);
  }

  receive(account: Account, frame: Inbound): void {
    // Most frames are presence, which no guard, gate or command reads, so only a subscribed module needs them.
    if (frame.kind === 'presence' && !this.subscriptions.mayWant(frame)) return;
    if (frame.kind === 'ready') this.chats.onLogin();
    const gates = this.gateQueueOf(account);
    let treatment: Treatment = 'pass';
    if (isChatFrame(frame)) {
      this.stamp(frame);
      if (account.ignores(frame.sender.id) || this.isPaused(account, frame)) treatment = 'block';
      else if (gates.isInUse && !this.commands.isAdminsCommand(account, frame)) treatment = 'ask';
    } else if (frame.sender && IGNORED_KINDS.has(frame.kind) && account.ignores(frame.sender.id)) return;
    if (gates.isInUse) gates.add(this.stamp(frame), treatment);
    else this.deliver(account, frame, treatment === 'block');
  }

  private deliver(account: Account, frame: Inbound, isBlocked: boolean): void {
    if (!isChatFrame(frame)) {
      const { kind, chat, id } = frame;
      if (kind === 'delete' && chat && id) this.history.remove(keyIn(account, chat.id), id);
      return this.publish(account, frame, false);
    }
    const outcome = isBlocked ? 'blocked' : this.claim(account, frame);
    if (outcome === 'blocked') return this.publish(account, { ...frame, onRequest: 'blocked' }, false);
    const claimed = outcome === 'claimed';
    const envelope = (): Envelope => envelopeOf(account, frame, claimed);
    const key = keyIn(account, frame.chat.id);
    this.history.add(key, {
      id: frame.id,
      time: frame.time,
      sender: frame.sender,
      envelope,
      length: lengthOf(frame),
    });
    if (!claimed) this.questions.notifyListeners(key, envelope);
    this.publish(account, frame, claimed);
  }

  /** Offers a message to the open questions, and then to the commands. */
  private claim(account: Account, frame: ChatFrame): Outcome {
    if (frame.kind !== 'message') return 'unclaimed';
    const keys = this.questions.isEmpty
      ? undefined
      : account.questionKeys(frame.sender.id, frame.chat, frame.replyContext);
    const question = keys && this.questions.find(account.name, keys.sender, keys.chat, frame);
    question?.answer(envelopeOf(account, frame, true));
    // The press of a choice belongs to its own question, even if that has ended, so no rule or `waitFor` gets it.
    if (question || frame.press?.isChoice) return 'claimed';
    return frame.press ? 'unclaimed' : this.commands.route(account, frame);
  }

  private publish(account: Account, frame: Inbound, claimed: boolean): void {
    if (!this.subscriptions.mayWant(frame)) return;
    const context = this.chats.in(account, frame.chat?.id);
    if (this.subscriptions.wanted(context, frame))
      this.subscriptions.publish(envelopeOf(account, this.stamp(frame), claimed), context);
  }

  private isPaused(account: Account, frame: ChatFrame): boolean {
    const { id } = frame.sender;
    const key = keyIn(account, id);
    if (!this.loopGuard.hasAnswered(key) || account.isAdmin(id)) return false;
    const result = this.loopGuard.check(key, frame);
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

  private stamp(frame: Inbound): Frame {
    frame.id ??= newId();
    frame.time ??= this.clock.now();
    return frame as Frame;
  }

  private gateQueueOf(account: Account): GateQueue {
    let queue = this.gateQueues.get(account);
    if (!queue) {
      queue = new GateQueue(account, this.chats, (frame, isBlocked) =>
        this.deliver(account, frame, isBlocked),
      );
      queue.update(this.recipients);
      this.gateQueues.set(account, queue);
    }
    return queue;
  }
}
