import { RecentMap } from '../../util/recent-map.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import type { Query } from './finder.js';
import { formatCtcp, parseCtcp } from './formatting.js';
import { isNick } from './ids.js';
import type { Line } from './lines.js';

const PING_AFTER_QUIET_MS = 60_000;
/** Anyone can ask, and each answer takes a turn from the modules. */
const MIN_CTCP_GAP_MS = 10_000;
const MIN_SEARCH_GAP_MS = 20_000;
const MIN_SEARCH_GAP_PER_PERSON_MS = 300_000;
const MAX_REMEMBERED_SEARCHES = 10_000;

/** What the adapter sends of its own accord on one link. Each kind is limited, and all of it waits its turn. */
export class Upkeep {
  private lastHeardAt: number;
  private nextCtcpAt = -Infinity;
  private nextSearchAt = -Infinity;
  /** Those who are waited for, in the order in which they will be searched for. */
  private readonly missing = new Set<string>();
  private readonly searchedAt = new RecentMap<string, number>(MAX_REMEMBERED_SEARCHES);
  private cancelTimer?: () => void;

  constructor(
    private readonly context: AdapterContext,
    private readonly link: Link,
  ) {
    this.lastHeardAt = context.clock.monotonic();
    this.pingWhenQuiet();
    link.onEnd(() => this.cancelTimer?.());
  }

  heard(): void {
    this.lastHeardAt = this.context.clock.monotonic();
  }

  /** Resolves when the command is done, whether it was refused or not. */
  async send(payload: Query): Promise<void> {
    await this.context.send([{ payload }]).catch(() => undefined);
  }

  answerCtcp({ source, params }: Line): void {
    const { type, argument = '' } = parseCtcp(params[1] ?? '') ?? {};
    const isPing = type === 'PING' && /^[\w .-]{0,64}$/.test(argument);
    const now = this.context.clock.monotonic();
    if (!(isPing || type === 'VERSION') || !source || !isNick(source.nick) || now < this.nextCtcpAt) return;
    this.nextCtcpAt = Infinity;
    const answer = formatCtcp(isPing ? `PING ${argument}` : 'VERSION Bulkhead');
    void this.send({ command: 'NOTICE', params: [source.nick, answer] }).then(() => {
      this.nextCtcpAt = this.context.clock.monotonic() + MIN_CTCP_GAP_MS;
    });
  }

  /**
   * Nothing announces someone who comes online outside the bot's rooms, so those who are waited for are asked about
   * in turn. The sender keeps calling this for as long as a message waits for them.
   */
  searchFor(id: string, queriesFor: (id: string) => Query[]): void {
    const now = this.context.clock.monotonic();
    if (now - (this.searchedAt.get(id) ?? -Infinity) >= MIN_SEARCH_GAP_PER_PERSON_MS) this.missing.add(id);
    const [next] = this.missing;
    if (next === undefined || now < this.nextSearchAt) return;
    this.missing.delete(next);
    this.searchedAt.set(next, now);
    this.nextSearchAt = Infinity;
    void Promise.all(queriesFor(next).map((query) => this.send(query))).then(() => {
      this.nextSearchAt = this.context.clock.monotonic() + MIN_SEARCH_GAP_MS;
    });
  }

  /** The PING has the deadline that every command has, so a dead link ends. */
  private pingWhenQuiet(): void {
    if (this.link.signal.aborted) return;
    const { clock } = this.context;
    const left = this.lastHeardAt + PING_AFTER_QUIET_MS - clock.monotonic();
    if (left > 0) this.cancelTimer = clock.after(left, () => this.pingWhenQuiet());
    else {
      void this.send({ command: 'PING', params: [] }).then(() => {
        this.heard();
        this.pingWhenQuiet();
      });
    }
  }
}
