import type { CommandUse } from '../../protocol/calls.js';
import { formatDuration } from '../../util/duration.js';
import { RecentMap } from '../../util/recent-map.js';
import { chats } from './chats.js';
import type { CommandCall, CommandRefusal } from './command-resolver.js';
import type { DaemonLink } from './daemon-link.js';
import type { ThreadMessage } from './message.js';
import { waitUntimed } from './task.js';

const MAX_USES_IN_MEMORY = 20_000;
/** A cooldown of at least this length is also kept on disk, so that it outlasts the thread. */
const MIN_STORED_SECONDS = 60;

/** Remembers when each person last used each command that has a cooldown. */
export class Cooldowns {
  private readonly lastUses = new RecentMap<string, CommandUse>(MAX_USES_IN_MEMORY);

  constructor(private readonly link: DaemonLink) {}

  /** Returns `call` and starts its cooldown, or refuses it. */
  async check(call: CommandCall, msg: ThreadMessage): Promise<CommandCall | CommandRefusal> {
    const { path, name, cooldown } = call;
    // The key is a stored format.
    const key = `${path}\n${msg.account}\n${msg.sender?.id}`;
    const isStored = cooldown >= MIN_STORED_SECONDS;
    const stored = isStored && !this.lastUses.has(key) ? await this.load(key) : undefined;
    // Memory is read after the wait, since another of this person's commands may have run meanwhile.
    const last = this.lastUses.get(key) ?? stored;
    // The message's own time counts, so that a backlog is judged as it was typed.
    const time = msg.time.getTime();
    const secondsLeft = last ? cooldown - Math.abs(time - last.time) / 1000 : 0;
    const isTooSoon = last !== undefined && secondsLeft > 0;
    // A person is told once, or the refusals would be the flood that the cooldown is there to prevent.
    if (isTooSoon && last.told) return { refusal: undefined };
    const use = { time: isTooSoon ? last.time : time, told: isTooSoon };
    this.lastUses.set(key, use);
    if (isStored) await this.save(key, use, cooldown);
    if (!isTooSoon) return call;
    const language = chats.languageOf(msg);
    const wait = formatDuration(Math.ceil(secondsLeft), 'exact', language.code);
    return { refusal: language.text('cooldown', { time: wait, command: name }) };
  }

  // If the database fails, the daemon logs why, and the cooldown still holds in memory.

  private load(key: string): Promise<CommandUse | undefined> {
    return waitUntimed(this.link.call('cooldownGet', key)).catch(() => undefined);
  }

  private save(key: string, use: CommandUse, seconds: number): Promise<void> {
    return waitUntimed(this.link.call('cooldownSet', key, use, seconds)).catch(() => undefined);
  }
}
