// Reads the bot's subscriptions, which are the server's record of the chats that it is in.
import { isChat, isUser } from './ids.js';
import type { TinodeDescription, TinodeSubscription } from './protocol.js';
import { Semaphore } from './semaphore.js';
import type { Session } from './session.js';

/** An entry can hold a profile picture as large as a message, and a page of them must fit in one frame. */
const PAGE_ENTRIES = 64;
/** The most entries that the server gives for one request. */
const MAX_PAGE_ENTRIES = 1024;
const MAX_LOOKUPS_IN_FLIGHT = 4;

/**
 * All subscriptions. The server pages them by time of change, and leaves out of an entry what did not change since
 * the page's start (`ims`), so `public`, `seq` and `touched` may be missing.
 */
export async function listSubscriptions(session: Session): Promise<TinodeSubscription[]> {
  const found = new Map<string, TinodeSubscription>();
  let since = 1;
  let limit = PAGE_ENTRIES;
  while (limit <= MAX_PAGE_ENTRIES) {
    const { sub = [] } = await session.get('me', 'sub', {
      sub: { ims: new Date(since).toISOString(), limit },
    });
    for (const entry of sub) {
      const { topic = '' } = entry;
      if (entry.deleted) found.delete(topic);
      // An entry without `updated` says only that the chat is online.
      else if (entry.updated) found.set(topic, { ...found.get(topic), ...entry });
    }
    // Pages overlap by a millisecond, because the limit may have cut between entries that share one.
    const next = sub.reduce((latest, entry) => Math.max(latest, changedAt(entry) - 1), since);
    // A page that gets no further may be filled by such entries, or by ended subscriptions, which the server counts
    // but does not show. Only a larger page can tell that from the end of the list.
    limit = next > since ? PAGE_ENTRIES : limit * 4;
    since = next;
  }
  return [...found.values()];
}

/** The bot's chats, with the details that paging leaves out. Those cost one request for each chat that lacks them. */
export async function listChatsInFull(session: Session): Promise<TinodeSubscription[]> {
  const chats = (await listSubscriptions(session)).filter(({ topic = '' }) => isChat(topic));
  const lookups = new Semaphore(MAX_LOOKUPS_IN_FLIGHT);
  const completed = await Promise.all(
    chats.map(async (entry) =>
      entry.public && entry.touched ? entry : lookups.run(() => findSubscription(session, entry.topic!)),
    ),
  );
  return completed.filter((entry) => entry !== undefined);
}

function changedAt({ updated, touched, deleted }: TinodeSubscription): number {
  return Math.max(...[updated, touched, deleted].map((time) => Date.parse(time ?? '') || 0));
}

/** The whole entry for one chat, or `undefined` if the bot is not in it. */
export async function findSubscription(
  session: Session,
  topic: string,
): Promise<TinodeSubscription | undefined> {
  const { sub = [] } = await session.get('me', 'sub', { sub: { topic } });
  return sub.find((entry) => entry.topic === topic && !entry.deleted);
}

/** Describes a user, a group or `me`. */
export async function readProfile(session: Session, topic: string): Promise<TinodeDescription> {
  // While a private chat is loaded, `get desc` answers from a copy of the user's profile that is never updated.
  const [{ desc }, current] = await Promise.all([
    session.get(topic, 'desc'),
    isUser(topic) ? findSubscription(session, topic) : undefined,
  ]);
  return current ? { ...desc, public: current.public, trusted: current.trusted } : { ...desc };
}
