import { BatchBuilder, type Envelope } from '../protocol/envelope.js';
import { serves, type Recipient } from './recipient.js';
import { SharedBatch } from './shared-batch.js';

/** Just under the size from which V8 gives a string pages of its own. */
const BATCH_LENGTH = 120 * 1024;

/** Modules that want the same messages, and so can share their batches. */
interface Group {
  on: Set<string> | undefined;
  accounts: readonly string[] | null;
  members: Recipient[];
  open?: BatchBuilder;
}

/** Batches messages for the modules that have a predicate or rules. A batch closes when the event loop turns. */
export class Subscriptions {
  private groups: Group[] = [];
  private flushPlanned = false;

  update(recipients: Recipient[]): void {
    this.flush();
    const groups = new Map<string, Group>();
    for (const recipient of recipients) {
      const { manifest, accounts } = recipient;
      if (manifest?.watches === false) continue;
      const key = JSON.stringify([manifest?.on?.toSorted(), accounts]);
      if (!groups.has(key))
        groups.set(key, { on: manifest?.on && new Set(manifest.on), accounts, members: [] });
      groups.get(key)!.members.push(recipient);
    }
    this.groups = [...groups.values()];
  }

  wanted(account: string, code: string, kind: string): boolean {
    return this.groups.some((group) => wants(group, account, code, kind));
  }

  publish(envelope: Envelope): void {
    const { account, code, kind } = envelope.head;
    for (const group of this.groups) {
      if (!wants(group, account, code, kind)) continue;
      group.open ??= new BatchBuilder();
      if (group.open.add(envelope).length >= BATCH_LENGTH) close(group);
    }
    if (this.flushPlanned) return;
    this.flushPlanned = true;
    setImmediate(() => {
      this.flushPlanned = false;
      this.flush();
    });
  }

  /** For one module only, where something else is about to join its queue and must not overtake. */
  flush(recipient?: Recipient): void {
    for (const group of this.groups) if (!recipient || group.members.includes(recipient)) close(group);
  }
}

function wants(group: Group, account: string, code: string, kind: string): boolean {
  return (!group.on || group.on.has(code) || group.on.has(kind)) && serves(group, account);
}

function close(group: Group): void {
  if (!group.open) return;
  const batch = new SharedBatch(group.open.build(), group.members.length);
  group.open = undefined;
  for (const member of group.members) member.enqueue(batch);
}
