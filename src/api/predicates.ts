// Ready-made predicates, for `when` or as a module's `predicate`.
import { didYouMean, nearest } from '../util/nearest.js';
import { isAscii, normalForm, withoutInvisible } from '../util/normal-form.js';
import { escapeRegExp } from '../util/regexp.js';
import { withMatch } from './match.js';
import type { ChatMessage, Message, NetworkName } from './message.js';
import { markFactories, withMistake } from './predicate-mistakes.js';
import type { ChatPredicate, MatchPredicate, Predicate } from './rules.js';

const isSaid: ChatPredicate = (msg): msg is ChatMessage => msg.kind === 'message' || msg.kind === 'post';

/** Restricts a test to messages and posts. */
function chatPredicate(test: (msg: ChatMessage) => boolean): ChatPredicate {
  return (msg): msg is ChatMessage => isSaid(msg) && test(msg);
}

function textMatcher(pattern: string | RegExp): (text: string) => boolean {
  if (typeof pattern === 'string') {
    const wanted = normalForm(pattern);
    return (text) => normalForm(text).includes(wanted);
  }
  // Unlike `test`, `search` neither reads nor moves `lastIndex`.
  const isMatch = (text: string): boolean => text.search(pattern) !== -1;
  // An expression may look for case or for the marks themselves, so it gets the text as typed first.
  return (text) => isMatch(text) || (!isAscii(text) && isMatch(withoutInvisible(text).normalize()));
}

/** Makes a predicate of a pattern, for the frames that `isWanted`. */
function patternPredicate(pattern: string | RegExp, isWanted: ChatPredicate): MatchPredicate {
  const isMatch = textMatcher(pattern);
  return withMatch(
    (msg: Message): msg is ChatMessage => isWanted(msg) && isMatch(msg.text),
    ({ text }) => findMatch(pattern, text) ?? undefined,
  );
}

/** Tries the forms of the text that `textMatcher` does. The expression is a new one, whose `lastIndex` is 0. */
function findMatch(pattern: string | RegExp, text: string): RegExpExecArray | null {
  if (typeof pattern !== 'string')
    return new RegExp(pattern).exec(text) ?? new RegExp(pattern).exec(withoutInvisible(text).normalize());
  return (
    new RegExp(escapeRegExp(pattern), 'i').exec(text) ??
    new RegExp(escapeRegExp(normalForm(pattern))).exec(normalForm(text))
  );
}

function idPredicate(field: 'sender' | 'chat', ids: string[]): ChatPredicate {
  const wanted = new Set(ids.map((id) => id.toLowerCase()));
  return chatPredicate((msg) => wanted.has(msg[field].id.toLowerCase()));
}

/**
 * A message that mentions the bot, or is sent to it directly.
 *
 * @example when(mention, () => 'You rang?')
 */
export const mention: ChatPredicate = (msg): msg is ChatMessage => msg.kind === 'message' && msg.mentioned;

/**
 * A {@link mention} that contains this text, in any case, or matches this expression.
 *
 * @example when(mentionMatching(/thank(s| you)/i), () => 'Any time.')
 */
export function mentionMatching(pattern: string | RegExp): MatchPredicate {
  return patternPredicate(pattern, mention);
}

/**
 * A post on the bot's timeline.
 *
 * @example when(post, (msg, bot) => bot.log.info(msg.text))
 */
export const post: ChatPredicate = (msg): msg is ChatMessage => msg.kind === 'post';

/**
 * A {@link post} that contains this text, in any case, or matches this expression.
 *
 * @example when(postMatching('#caturday'), () => 'Lovely!')
 */
export function postMatching(pattern: string | RegExp): MatchPredicate {
  return patternPredicate(pattern, post);
}

/**
 * A message or post with one of these whole words or phrases, in any case.
 *
 * @example when(keyword('tea', 'hot chocolate'), () => 'Kettle is on.')
 */
export function keyword(...words: [string, ...string[]]): ChatPredicate {
  if (words.length === 0 || !words.every((word) => typeof word === 'string' && word.trim())) {
    throw new TypeError("keyword takes one or more words, as in keyword('tea', 'coffee').");
  }
  const toPattern = (word: string): string =>
    escapeRegExp(word.trim()).replace(/['’]/g, "['’]").replace(/\s+/g, '\\s+');
  // Scripts that are written without spaces have no word boundaries, so their letters do not count here.
  const letter = String.raw`(?![\p{sc=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}])[\p{L}\p{M}\p{N}_]`;
  const anyOf = (list: string[]): RegExp =>
    new RegExp(`(?<!${letter})(?:${list.map(toPattern).join('|')})(?!${letter})`, 'iu');
  const normalWords = words.map(normalForm).filter((word) => word.trim());
  const pattern = anyOf([...new Set([...words, ...normalWords])]);
  // The text is tried as typed too, since an invisible mark may be all that parts two words.
  return chatPredicate(
    ({ text }) => pattern.test(text) || (!isAscii(text) && pattern.test(normalForm(text))),
  );
}

/**
 * A message or post whose text matches. The handler gets the match as its third argument.
 *
 * @example when(regex(/^good (morning|night)/i), (_msg, _bot, match) => `Good ${match[1]} to you.`)
 */
export function regex(pattern: RegExp): MatchPredicate {
  return withMistake(patternPredicate(pattern, isSaid), () =>
    typeof pattern === 'string' && /[\\^$*|[]/.test(pattern)
      ? '"regex" is given a string, which it looks for as it stands. Write the pattern between slashes, as in /^hi$/.'
      : undefined,
  );
}

/**
 * A message or post from one of these people, by `msg.sender.id` in any case.
 *
 * @example when(all(sender('Ada Wren'), keyword('bye')), () => 'Goodbye, Ada.')
 */
export function sender(...ids: string[]): ChatPredicate {
  return idPredicate('sender', ids);
}

/**
 * A message or post in one of these chats, by `msg.chat.id` in any case.
 *
 * @example when(all(chat('Development'), mention), () => 'Testing, testing.')
 */
export function chat(...ids: string[]): ChatPredicate {
  return idPredicate('chat', ids);
}

/**
 * A message in a direct chat.
 *
 * @example when(direct, () => 'Try !help.')
 */
export const direct: ChatPredicate = chatPredicate((msg) => msg.chat.direct);

/**
 * A message that replies to one of the bot's, on networks that have replies.
 *
 * @example when(replyToBot, () => 'I stand by it.')
 */
export const replyToBot: ChatPredicate = chatPredicate((msg) => msg.replyTo?.toBot === true);

/**
 * Anything from one of these networks.
 *
 * @example when(all(network('mastodon'), mention), () => 'Toot!')
 */
export function network(...names: NetworkName[]): Predicate {
  return withMistake<Predicate>(
    (msg) => names.includes(msg.network),
    (known) => {
      const unknown = names.map(String).find((name) => !known.includes(name));
      if (unknown === undefined) return undefined;
      return `There is no network "${unknown}". ${didYouMean(nearest(unknown, known)) || `The networks are: ${known.join(', ')}.`}`;
    },
  );
}

/**
 * Anything that no command or awaited answer took. Rules never see the rest; a `predicate` does.
 *
 * @example export const predicate = all(direct, unclaimed);
 */
export const unclaimed = (msg: Message): boolean => !msg.claimed;

markFactories({ mentionMatching, postMatching, keyword, regex, sender, chat, network });
