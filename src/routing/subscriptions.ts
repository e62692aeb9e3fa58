import { BatchBuilder, type Envelope, type Head } from '../protocol/envelope.js';
import type { ChatContext } from './chat-settings.js';
import { serves, type Recipient } from './recipient.js';
import { SharedBatch } from './shared-batch.js';

/** This keeps a batch's string out of V8's large-object space, where allocation is slow. */
const MAX_BATCH_CHARS = 120 * 1024;

/** Timers fire late, so this leaves room within the 250 ms that the manual promises. */
const PRESENCE_DELAY_MS = 200;

/** What decides whether a module's `on` selects a frame. */
type Selector = Pick<Head, 'code' | 'kind' | 'onRequest'>;

/** Modules that want the same messages, and so can share their batches. */
interface Group {
  on: Set<string> | undefined;
  /** The members' `on` is not known yet, so their threads do the filtering. */
  loading: boolean;
  accounts: readonly string[] | null;
  /** The name of the only member, if that module is switched off in some chats. */
  switched: string | undefined;
  members: Recipient[];
  open?: BatchBuilder;
  /** The open batch holds a frame that must not wait. */
  isUrgent?: boolean;
}

/**
 * Batches messages for the modules that have a predicate or rules. A batch closes when the event loop turns. One that
 * holds only presence waits a little for more, since waking a thread costs far more than a frame does.
 */
export class Subscriptions {
  private groups: Group[] = [];
  private nextTurn?: NodeJS.Immediate;
  private delay?: NodeJS.Timeout;

  /** @param switchedModules The modules that are switched off in some chats, and so cannot share batches. */
  update(recipients: Recipient[], switchedModules: ReadonlySet<string>): void {
    this.flush();
    const groups = new Map<string, Group>();
    for (const recipient of recipients) {
      const { manifest, accounts } = recipient;
      if (manifest?.watches === false) continue;
      const switched = switchedModules.has(recipient.name) ? recipient.name : undefined;
      const key = JSON.stringify([manifest?.on?.toSorted(), accounts, !manifest, switched]);
      if (!groups.has(key))
        groups.set(key, {
          on: manifest?.on && new Set(manifest.on),
          loading: !manifest,
          accounts,
          switched,
          members: [],
        });
      groups.get(key)!.members.push(recipient);
    }
    this.groups = [...groups.values()];
  }

  /** Whether some module's `on` selects the frame, whatever its account and chat. */
  mayWant(frame: Selector): boolean {
    for (const group of this.groups) if (selects(group, frame)) return true;
    return false;
  }

  wanted(context: ChatContext, frame: Selector): boolean {
    return this.groups.some((group) => wants(group, context, frame));
  }

  publish(envelope: Envelope, context: ChatContext): void {
    const { head } = envelope;
    const isUrgent = head.kind !== 'presence';
    for (const group of this.groups) {
      if (!wants(group, context, head)) continue;
      group.open ??= new BatchBuilder();
      group.isUrgent ||= isUrgent;
      if (group.open.add(envelope).length >= MAX_BATCH_CHARS) close(group);
    }
    if (isUrgent) this.nextTurn ??= setImmediate(() => this.closeUrgent());
    else this.delay ??= setTimeout(() => this.flush(), PRESENCE_DELAY_MS).unref();
  }

  /** Closes the open batches. Give a `recipient` before queueing something else for it, to keep its messages in order. */
  flush(recipient?: Recipient): void {
    for (const group of this.groups) if (!recipient || group.members.includes(recipient)) close(group);
    this.cancelNeedlessDelay();
  }

  private closeUrgent(): void {
    this.nextTurn = undefined;
    for (const group of this.groups) if (group.isUrgent) close(group);
    this.cancelNeedlessDelay();
  }

  private cancelNeedlessDelay(): void {
    if (this.groups.some((group) => group.open)) return;
    clearTimeout(this.delay);
    this.delay = undefined;
  }
}

function wants(group: Group, { account, switchedOff }: ChatContext, frame: Selector): boolean {
  const isOff = group.switched !== undefined && switchedOff.has(group.switched);
  return !isOff && serves(group, account) && selects(group, frame);
}

function selects({ on, loading }: Group, { code, kind, onRequest }: Selector): boolean {
  if (onRequest !== undefined) return loading || on?.has(onRequest) === true;
  return !on || on.has(code) || on.has(kind);
}

function close(group: Group): void {
  if (!group.open) return;
  const batch = new SharedBatch(group.open.build(), group.members.length);
  group.open = undefined;
  group.isUrgent = false;
  for (const member of group.members) member.enqueue(batch);
}
