// The servers that speak Mastodon's API, and how they differ from it.
import { asRecord, asString } from '../../util/json.js';

export type Software = 'mastodon' | 'gotosocial' | 'pleroma' | 'snac' | 'unknown';

export interface Quirks {
  /** It has no streaming API. */
  noStream?: boolean;
  /** `min_id` may give the newest page instead of the one just above that id. */
  skipsGaps?: boolean;
  /** A status's `mentions` may leave out the account that reads it. */
  omitsReader?: boolean;
  /** It reports a direct status as `private`. */
  directAsPrivate?: boolean;
  /** A poll's author may get its counts even while they are hidden from everybody else. */
  showsAuthorCounts?: boolean;
}

/** Unknown software is given each quirk whose workaround does no harm where it is not needed. */
const QUIRKS: Record<Software, Quirks> = {
  mastodon: {},
  gotosocial: { showsAuthorCounts: true },
  pleroma: {},
  snac: { noStream: true, skipsGaps: true, omitsReader: true, directAsPrivate: true },
  unknown: { skipsGaps: true, omitsReader: true, showsAuthorCounts: true },
};

/** A stored login may not name its software, until the next login replaces it. */
export function quirksOf(software: Software = 'unknown'): Quirks {
  return QUIRKS[software];
}

/** Names the software from either version of the instance's description. */
export function identifySoftware(instance: Record<string, unknown>): Software {
  const source = asString(instance.source_url);
  const version = asString(instance.version);
  const names = `${source} ${version}`;
  if (/gotosocial/i.test(names)) return 'gotosocial';
  if (/pleroma|akkoma/i.test(names)) return 'pleroma';
  if (/\bsnac/i.test(names)) return 'snac';
  // Other servers claim a Mastodon version too, but add a remark, as in "4.0.0 (compatible; …)".
  const hasPlainVersion = /^\d+\.\d+\.\d\S*$/.test(version) && parseInt(version) >= 3;
  // The first version of the description has no `source_url`, and a fork may have any.
  const hasOwnSource = source === '' || /mastodon|hometown/i.test(source);
  const hasApiVersion = asRecord(instance.api_versions).mastodon !== undefined;
  return hasPlainVersion && (hasOwnSource || hasApiVersion) ? 'mastodon' : 'unknown';
}
