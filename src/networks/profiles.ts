import type { Catalog } from './catalog.js';
import { profile as fchat } from './fchat/profile.js';
import { profile as irc } from './irc/profile.js';
import { profile as mastodon } from './mastodon/profile.js';
import type { NetworkProfile } from './profile.js';
import { profile as ryver } from './ryver/profile.js';
import { profile as tinode } from './tinode/profile.js';

/** The networks in the order of `index.ts`, for code that must not load their adapters, such as the testing kit. */
export const profiles: Record<keyof Catalog, NetworkProfile> = { fchat, mastodon, tinode, ryver, irc };
