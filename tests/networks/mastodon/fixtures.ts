// Made-up accounts and statuses in Mastodon's shapes, and the rules by which Mastodon reads a status's text.
import type { Account, Mention, Status } from '../../../src/networks/mastodon/entities.js';

export type Software = 'mastodon' | 'gotosocial' | 'pleroma' | 'snac';

const ACCT = String.raw`@((\w+(?:[.-]+\w+)*)(?:@\w+(?:[.-]+\w+)*)?)`;
const MENTION = new RegExp(String.raw`(?<![=/\p{L}\p{M}\p{N}_])${ACCT}`, 'gu');
const LINK = /(?<![\w@$#])(?:https?|gemini):\/\/(?:[\p{L}\d-]+\.)+[a-z]{2,}(?:\/(?:[!-~]*[\w/=#])?)?/gu;
/** The other servers link a plain URL first. They start a mention after any punctuation, and snac after a letter. */
const PLAIN_LINK = String.raw`(?<![^\s(])https?:\/\/(?:[a-z\d-]+\.)+[a-z]{2,}\/[\w#%&+./=?@~-]*`;
const AFTER_PUNCTUATION = new RegExp(String.raw`${PLAIN_LINK}|(?<![\p{L}\p{N}])${ACCT}`, 'gu');
const MENTIONS: Record<Software, RegExp> = {
  mastodon: MENTION,
  gotosocial: AFTER_PUNCTUATION,
  pleroma: AFTER_PUNCTUATION,
  snac: new RegExp(`${PLAIN_LINK}|${ACCT}`, 'gu'),
};

export function makeAccount(id: string, acct: string, extra: Partial<Account> = {}): Account {
  const [username = '', domain = 'home.example'] = acct.split('@');
  return {
    id,
    acct,
    username,
    display_name: '',
    url: `https://${domain}/@${username}`,
    note: '',
    avatar: `https://${domain}/avatar.png`,
    bot: false,
    locked: false,
    created_at: '2026-01-05T00:00:00.000Z',
    followers_count: 0,
    following_count: 0,
    statuses_count: 0,
    fields: [],
    ...extra,
  };
}

export function makeStatus(id: string, account: Account, extra: Partial<Status> = {}): Status {
  return {
    id,
    account,
    uri: `${account.url}/statuses/${id}`,
    url: `${account.url}/${id}`,
    created_at: new Date().toISOString(),
    edited_at: null,
    content: '',
    spoiler_text: '',
    sensitive: false,
    visibility: 'public',
    language: 'en',
    in_reply_to_id: null,
    in_reply_to_account_id: null,
    reblog: null,
    mentions: [],
    tags: [],
    emojis: [],
    media_attachments: [],
    poll: null,
    card: null,
    replies_count: 0,
    reblogs_count: 0,
    favourites_count: 0,
    ...extra,
  };
}

export const asMention = ({ id, username, acct, url }: Account): Mention => ({ id, username, acct, url });

export const mentionHtml = ({ url, username }: Mention) =>
  `<span class="h-card"><a href="${url}" class="u-url mention">@<span>${username}</span></a></span>`;

/** Everybody whom this text notifies. */
export const mentionedIn = (text: string, software: Software = 'mastodon') => [
  ...new Set([...text.matchAll(MENTIONS[software])].flatMap((match) => match[1] ?? [])),
];

export function countedLength(text: string, warning = '') {
  const counted = text.replace(LINK, 'u'.repeat(23)).replace(MENTION, '@$2');
  return [...new Intl.Segmenter().segment(warning + counted)].length;
}

export function toHtml(text: string, mentions: Mention[], software: Software = 'mastodon') {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const linked = escaped.replace(MENTIONS[software], (all, acct) => {
    const mention = mentions.find((each) => each.acct === acct);
    return mention ? mentionHtml(mention) : all;
  });
  return linked
    .split(/\n\n+/)
    .map((paragraph) => `<p>${paragraph.replaceAll('\n', '<br />')}</p>`)
    .join('');
}
