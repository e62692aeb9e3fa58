import type { Logger } from '../../logging/log.js';
import { FatalError, RefusedError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import { HttpRefusal, SELF_PATH, type Client } from './client.js';
import type { Mention } from './entities.js';
import { identifySoftware, type Software } from './software.js';

/** What an instance allows in a status. Stored, since messages are composed while no link is up too. */
export type Limits = {
  characters: number;
  /** What a URL counts as. `null` where every code point counts, those of URLs and domains too. */
  urlLength: number | null;
  attachments: number;
  /** Whether the instance drops a status whose `Idempotency-Key` it has seen. */
  idempotent: boolean;
  /** Missing before the first login. */
  software?: Software;
};

/** What applies before the first login. Nothing is resent, because the instance may not drop duplicates. */
export const DEFAULT_LIMITS: Limits = { characters: 500, urlLength: 23, attachments: 4, idempotent: false };

/** The bot's own account. */
export type Self = Mention & { name: string; bot: boolean };

export async function fetchSelf(client: Client, signal: AbortSignal): Promise<Self> {
  const response = await client.call('GET', SELF_PATH, { signal }).catch((error) => {
    if (!(error instanceof HttpRefusal && error.hasErrorBody)) throw error;
    if (error.status !== 403 && error.status !== 422) throw error;
    throw new FatalError(
      `${error.message} The token must be a user's, with the scope "read", and the account must not be disabled.`,
    );
  });
  const { id, acct, username, display_name, url, bot } = asRecord(response.json());
  if (typeof id === 'string' && typeof acct === 'string') {
    const name = asString(display_name).trim() || asString(username) || acct;
    return { id, acct, name, username: asString(username), url: asString(url), bot: bot === true };
  }
  throw new RefusedError(`${client.origin} did not answer with an account.`);
}

export async function fetchInstance(client: Client, signal: AbortSignal): Promise<unknown> {
  const response = await client.call('GET', '/api/v2/instance', { signal }).catch((error) => {
    if (!(error instanceof RefusedError)) throw error;
    return client.call('GET', '/api/v1/instance', { signal });
  });
  return response.json();
}

/** Reads either version of the instance's description. */
export function readInstance(json: unknown, origin: string): { limits: Limits; streamingUrl: string } {
  const instance = asRecord(json);
  const configuration = asRecord(instance.configuration);
  const statuses = asRecord(configuration.statuses);
  const software = identifySoftware(instance);
  // Other servers report `characters_reserved_per_url` for clients' sake, and do not count by it.
  const other = software !== 'mastodon';
  const limits = {
    characters: count(statuses.max_characters) ?? count(instance.max_toot_chars) ?? DEFAULT_LIMITS.characters,
    urlLength: other ? null : (count(statuses.characters_reserved_per_url) ?? DEFAULT_LIMITS.urlLength),
    attachments: count(statuses.max_media_attachments) ?? DEFAULT_LIMITS.attachments,
    idempotent: !other,
    software,
  };

  const named = asString(asRecord(configuration.urls).streaming ?? asRecord(instance.urls).streaming_api);
  const { protocol, host } = new URL(/^(ws|http)s?:/.test(named) && URL.canParse(named) ? named : origin);
  // A token that travels encrypted to the instance never travels in the clear to its streaming host.
  const secure = origin.startsWith('https:') || ['wss:', 'https:'].includes(protocol);
  return { limits, streamingUrl: `${secure ? 'wss' : 'ws'}://${host}/api/v1/streaming` };
}

function count(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isInteger(value) && value > 0 ? value : undefined;
}

const POLICY_FILTERS = {
  for_private_mentions: 'direct messages from people whom the bot does not follow',
  for_not_following: 'all mentions from people whom the bot does not follow',
  for_not_followers: 'all mentions from people who do not follow the bot',
  for_new_accounts: 'all mentions from new accounts',
};

/** The bot is never told of mentions that the notification policy filters, so it would seem to ignore people. */
export async function warnOfPolicy(client: Client, log: Logger, signal: AbortSignal): Promise<void> {
  const policy = asRecord((await client.call('GET', '/api/v2/notifications/policy', { signal })).json());
  for (const [key, what] of Object.entries(POLICY_FILTERS)) {
    if (policy[key] !== 'filter' && policy[key] !== 'drop') continue;
    log.warn(
      `The notification policy holds back ${what} (${key}). To get them, log in as the bot, ` +
        'open the settings of the Notifications column and set that filter to Accept.',
    );
  }
}
