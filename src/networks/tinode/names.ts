import type { ChatRef, Person } from '../../api/chat.js';
import { settlesWithin, type Clock } from '../../util/clock.js';
import { asRecord, asString } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import { normalForm } from '../../util/normal-form.js';
import { isUser } from './ids.js';
import type { TinodeDetails } from './protocol.js';
import type { Session } from './session.js';
import { readProfile } from './subscriptions.js';

const MAX_CACHED_NAMES = 10_000;
const MAX_NAME_CHARS = 256;
/** How long a message waits for its sender's name before it goes on with the id. */
const LOOKUP_TIMEOUT_MS = 3000;

/** The name in a profile, or `''`. */
export const displayName = (details: TinodeDetails): string =>
  asString(asRecord(details.public).fn).slice(0, MAX_NAME_CHARS).toWellFormed();

/** The display names of users and groups. Whoever has none goes by their id. */
export class DisplayNames {
  private readonly known = new RecentMap<string, string>(MAX_CACHED_NAMES);
  private readonly lookups = new Map<string, Promise<unknown>>();

  constructor(
    private readonly session: Session,
    private readonly clock: Clock,
    private readonly botId: string,
  ) {}

  of(id: string): string {
    return this.known.get(id) ?? id;
  }

  /** The users, other than the bot, who are known to have this id or display name. */
  find(text: string): Person[] {
    const wanted = normalForm(text);
    return [...this.known]
      .filter(([id, name]) => isUser(id) && id !== this.botId && (id === text || normalForm(name) === wanted))
      .map(([id, name]) => ({ id, name }));
  }

  chat(topic: string): ChatRef {
    return { id: topic, name: this.of(topic), direct: isUser(topic) };
  }

  /** Looks the name up if it is unknown. If that fails, the id stands in for it. */
  async person(id: string): Promise<Person> {
    await (this.known.has(id) ? this.lookups.get(id) : this.lookUp(id));
    return { id, name: this.of(id) };
  }

  /** Caches and returns the name. Details that lack `public`, as those of a private chat's members do, change nothing. */
  learn(id: string, details: TinodeDetails | undefined): string {
    if (details?.public !== undefined) this.known.set(id, displayName(details) || id);
    return this.of(id);
  }

  /** Asks the server for the name, even if one is cached. */
  lookUp(id: string): Promise<unknown> {
    let lookup = this.lookups.get(id);
    if (!lookup) {
      const reading = readProfile(this.session, id === this.botId ? 'me' : id).then((profile) =>
        this.learn(id, { public: profile.public ?? {} }),
      );
      lookup = settlesWithin(this.clock, LOOKUP_TIMEOUT_MS, reading).then(() => this.lookups.delete(id));
      this.lookups.set(id, lookup);
    }
    return lookup;
  }
}
