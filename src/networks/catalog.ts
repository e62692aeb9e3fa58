// The list of networks as module authors' editors see it. Types only: no network's code runs in a module's thread.
import type { FChatTypes } from './fchat/public-types.js';
import type { IrcTypes } from './irc/public-types.js';
import type { MastodonTypes } from './mastodon/public-types.js';
import type { RyverTypes } from './ryver/public-types.js';
import type { TinodeTypes } from './tinode/public-types.js';

/**
 * Each entry has:
 * - `frames`, a union with a member `{ code, kind, json }` for each code and kind that the adapter emits;
 * - `api`, the type of `bot.NETWORK`, whose every function returns a promise or an async iterable;
 * - `sendOptions`, what `bot.send` takes under the network's name in its options.
 */
export interface Catalog {
  fchat: FChatTypes;
  mastodon: MastodonTypes;
  tinode: TinodeTypes;
  ryver: RyverTypes;
  irc: IrcTypes;
}

export type { Drafty, DraftyElement, DraftyNode, DraftyTree } from './tinode/drafty/types.js';
