import type { Account } from '../accounts/account.js';
import type { Person } from '../api/chat.js';
import { unpackDetails } from '../protocol/envelope.js';
import { keyIn } from '../routing/frames.js';
import type { History } from '../routing/history.js';
import { RecentMap } from '../util/recent-map.js';

const MAX_NAMES = 5000;
/** The ordering key of a message that waits for somebody, as `Account.post` writes it. */
const WAITING_KEY = /^(.*) \(for (.*)\)$/s;

/** Finds the names of the chats in the outbox. It remembers them, since a network that is down knows none. */
export class ChatNames {
  private readonly known = new RecentMap<string, string>(MAX_NAMES);

  constructor(private readonly history: History) {}

  describe(account: Account, orderingKey: string): string {
    const [, chat = orderingKey, person] = WAITING_KEY.exec(orderingKey) ?? [];
    const name = chat && this.nameOf(account, chat);
    if (person === undefined) return name;
    return person === chat
      ? `${name}, once online`
      : `${name}, once ${this.nameOf(account, person)} is there`;
  }

  private nameOf(account: Account, id: string): string {
    const key = keyIn(account, id);
    const name = this.known.get(key) ?? this.lookUp(account, id);
    if (name) this.known.set(key, name);
    return name || id;
  }

  private lookUp(account: Account, id: string): string | undefined {
    const nameIn = (list: (Partial<Person> & { id: string })[] = []): string | undefined =>
      list.find((each) => account.fold(each.id) === id)?.name;
    const [latest] = this.history.latest(keyIn(account, id), 1);
    return (
      (latest && unpackDetails(latest.details).chat?.name) ??
      nameIn(account.status().rooms) ??
      nameIn(account.adapter.findPeople?.(id))
    );
  }
}
