import type { Network } from './adapter.js';
import { fchat } from './fchat/index.js';
import { irc } from './irc/index.js';
import { mastodon } from './mastodon/index.js';
import { ryver } from './ryver/index.js';
import { tinode } from './tinode/index.js';

/** Every network that Bulkhead speaks. The first is the default in `credentials.json`. */
export const networks: readonly Network[] = [fchat, mastodon, tinode, ryver, irc];
