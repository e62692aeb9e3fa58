import type { Args } from './args.js';
import type { Bot } from './bot.js';
import type { RequestedKind } from './chat.js';
import { hasMatch, matchOf, withMatch, type HasMatch, type MATCH } from './match.js';
import type { ChatMessage, Message } from './message.js';
import { markFactories, withMistakesOf } from './predicate-mistakes.js';

/**
 * Says whether a message is of interest. Any such function can be used with {@link when} and {@link all}.
 *
 * @example
 * const shouting: Predicate = (msg) => msg.text.endsWith('!!!');
 */
export type Predicate = (msg: Message) => unknown;

/**
 * A predicate that holds only for what people say, so that its handler can count on `sender` and `chat`.
 *
 * @example
 * const asksForTea: ChatPredicate = all(mention, keyword('tea'));
 */
export type ChatPredicate = (msg: Message) => msg is ChatMessage;

/**
 * A predicate whose handler gets the match of its pattern as a third argument.
 *
 * @example
 * when(regex(/^weather in (.+)/i), (_msg, _bot, match) => `No forecast for ${match[1]}.`);
 */
export type MatchPredicate = ChatPredicate & HasMatch;

/** Whether each predicate has a match. Any `ChatPredicate` is assignable to `MatchPredicate`, so this asks for the key. */
type Matching<List extends unknown[]> = {
  [At in keyof List]: typeof MATCH extends keyof List[At] ? true : false;
};

/**
 * A returned string or rich text is the reply.
 *
 * @example
 * export const handler: Handler<ChatMessage> = (msg) => `Hello, ${msg.sender.name}!`;
 */
export type Handler<M extends Message<RequestedKind> = Message, Settings extends Args = Args> = (
  msg: M,
  bot: Bot<Settings>,
) => unknown;

/** What {@link when} gives, for a module's `rules`. */
export interface Rule {
  readonly predicate: Predicate;
  readonly handler: Handler;
}

/**
 * Makes a rule. Of a module's `rules`, the first that matches runs.
 *
 * @example
 * export const rules = [when(keyword('coffee'), (msg) => `Coming up, ${msg.sender.name}.`)];
 */
export function when<P extends MatchPredicate, Settings extends Args = Args>(
  predicate: P & (Matching<[P]> extends [true] ? unknown : never),
  handler: (msg: ChatMessage, bot: Bot<Settings>, match: RegExpExecArray) => unknown,
): Rule;
export function when<M extends Message, Settings extends Args = Args>(
  predicate: (msg: Message) => msg is M,
  handler: Handler<M, Settings>,
): Rule;
export function when<Settings extends Args = Args>(
  predicate: Predicate,
  handler: Handler<Message, Settings>,
): Rule;
export function when(predicate: Predicate, handler: (...args: never[]) => unknown): Rule {
  return { predicate, handler: handler as Handler };
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** Runs predicates in order until one gives `stopAt`, as `&&` and `||` do. It stays synchronous for as long as the predicates do. */
function shortCircuit(
  predicates: Predicate[],
  stopAt: boolean,
  msg: Message,
): boolean | PromiseLike<boolean> {
  for (let index = 0; index < predicates.length; index++) {
    const result = predicates[index]!(msg);
    if (isThenable(result)) {
      const others = predicates.slice(index + 1);
      return result.then((value) => (Boolean(value) === stopAt ? stopAt : shortCircuit(others, stopAt, msg)));
    }
    if (Boolean(result) === stopAt) return stopAt;
  }
  return !stopAt;
}

type Combined<List extends Predicate[]> = [Extract<List[number], ChatPredicate>] extends [never]
  ? Predicate
  : true extends Matching<List>[number]
    ? MatchPredicate
    : ChatPredicate;

/**
 * Holds when every predicate does. They may be async; call the result yourself only with `await`.
 *
 * @example
 * when(all(direct, keyword('help')), () => 'Try !help.');
 */
export function all<List extends Predicate[]>(...predicates: List): Combined<List>;
export function all(...predicates: Predicate[]): Predicate {
  const combined = withMistakesOf<Predicate>(
    (msg) => shortCircuit(predicates, false, msg),
    'all',
    predicates,
  );
  if (!predicates.some(hasMatch)) return combined;
  return withMatch(combined, (msg) => predicates.map((each) => matchOf(each, msg)).find(Boolean));
}

/**
 * Holds when at least one predicate does.
 *
 * @example
 * when(any(mention, replyToBot), () => 'Yes?');
 */
export function any<List extends ChatPredicate[]>(
  ...predicates: List
): false extends Matching<List>[number] ? ChatPredicate : MatchPredicate;
export function any(...predicates: Predicate[]): Predicate;
export function any(...predicates: Predicate[]): Predicate {
  const anyOf = (list: Predicate[]): Predicate =>
    withMistakesOf<Predicate>((msg) => shortCircuit(list, true, msg), 'any', predicates);
  if (!predicates.some(hasMatch)) return anyOf(predicates);
  // An `all` can fail although its pattern matches, so the match must come from the alternative that held.
  const held = new WeakMap<Message, Predicate>();
  const noting = predicates.map((predicate): Predicate => (msg) => {
    const result = predicate(msg);
    // The alternatives are tried in order, so one whose promise gives false is overwritten by the next.
    if (result) held.set(msg, predicate);
    return result;
  });
  return withMatch(anyOf(noting), (msg) => matchOf(held.get(msg) ?? {}, msg));
}

/**
 * Holds when the predicate does not.
 *
 * @example
 * when(all(keyword('spoiler'), not(direct)), () => 'Careful!');
 */
export function not(predicate: Predicate): Predicate {
  const opposite: Predicate = (msg) => {
    const result = predicate(msg);
    return isThenable(result) ? result.then((value) => !value) : !result;
  };
  return withMistakesOf(opposite, 'not', [predicate]);
}

markFactories({ all, any, not });
