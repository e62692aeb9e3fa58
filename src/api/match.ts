// How a handler gets the match of its predicate. The match is made again once the predicate has held, so that
// predicates stay plain tests and a message that matches nothing costs nothing more.
import type { Message } from './message.js';

/** The key is global, since the thread and the module's bundle each have a copy of this file. */
export const MATCH: unique symbol = Symbol.for('bulkhead.match');

export interface HasMatch {
  readonly [MATCH]?: (msg: Message) => RegExpExecArray | undefined;
}

export const hasMatch = (predicate: object): boolean => MATCH in Object(predicate);

/** The match of a predicate that has held for this message, if it is one that has a match. */
export const matchOf = (predicate: object, msg: unknown): RegExpExecArray | undefined =>
  (predicate as HasMatch)[MATCH]?.(msg as Message);

export const withMatch = <P extends object>(predicate: P, match: HasMatch[typeof MATCH]): P & HasMatch =>
  Object.assign(predicate, { [MATCH]: match });
