// How a predicate that can never work says so. It carries the mistake rather than throwing it, since the module's
// other parts may work, and the thread reads it when the module loads.

/** The key is global, since the thread and the module's bundle each have a copy of this file. */
const MISTAKE = Symbol.for('bulkhead.mistake');

/** Gives the mistake as a sentence, if there is one. Only the thread knows the names of the networks. */
type FindMistake = (networks: readonly string[]) => string | undefined;

export const withMistake = <P extends object>(predicate: P, find: FindMistake): P =>
  Object.defineProperty(predicate, MISTAKE, { value: find, configurable: true });

export const mistakeIn = (predicate: unknown, networks: readonly string[]): string | undefined =>
  (Object(predicate) as { [MISTAKE]?: FindMistake })[MISTAKE]?.(networks);

/** Marks functions that make predicates, so that one is noticed when it is used as a predicate itself. */
export function markFactories(factories: Record<string, object>): void {
  for (const [name, factory] of Object.entries(factories))
    withMistake(factory, () => `"${name}" is not called, so it matches everything. Write ${name}(…).`);
}

/** Gives a combination of predicates the first mistake among them. */
export function withMistakesOf<P extends object>(combined: P, name: string, parts: unknown[]): P {
  return withMistake(combined, (networks) =>
    parts.every((part) => typeof part === 'function')
      ? parts.map((part) => mistakeIn(part, networks)).find(Boolean)
      : `"${name}" takes only predicates. For a word, write keyword('tea').`,
  );
}
