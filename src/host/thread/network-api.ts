import type { NetworkResult, Scope } from '../../protocol/calls.js';
import type { BotParts } from './bot.js';
import { ThreadMessage } from './message.js';

/** What inspecting, printing or awaiting an object asks of it. None of these is a call to the network. */
const NOT_CALLS = new Set(['then', 'toJSON', 'toString', 'valueOf', 'constructor']);

/** A `msg` keeps its fields behind getters, which a clone would lose. */
const asPlainData = (value: unknown): unknown => (value instanceof ThreadMessage ? value.toJSON() : value);

/** `bot.NETWORK`: any path of names, called as a function, runs in the daemon. */
export function networkApi({ link, tasks }: BotParts, network: string, scope: () => Scope): object {
  const later = <T>(call: (ticket: number) => Promise<unknown>): Promise<T> =>
    tasks.waitFor(link.later<T>(call));

  async function* iterate(pending: Promise<NetworkResult>): AsyncGenerator<unknown> {
    const result = await pending;
    if ('value' in result) return void (yield* result.value as Iterable<unknown>);
    try {
      for (;;) {
        const step = await later<IteratorResult<unknown>>((ticket) =>
          link.call('nextItem', result.iterator, ticket),
        );
        if (step.done) return;
        yield step.value;
      }
    } finally {
      void link.call('closeIterator', result.iterator);
    }
  }

  /** Only the daemon knows whether the function gives a promise or a list, so the result serves as both. */
  function call(path: string[], args: unknown[]): object {
    const pending = later<NetworkResult>((ticket) =>
      link.call('network', scope(), network, path, args, ticket),
    );
    const awaited = pending.then((result) => ('value' in result ? result.value : iterate(pending)));
    const asList = (): AsyncGenerator<unknown> => {
      awaited.catch(() => undefined);
      return iterate(pending);
    };
    return Object.assign(awaited, { [Symbol.asyncIterator]: asList });
  }

  const at = (path: string[]): object =>
    new Proxy(() => undefined, {
      get: (_target, key) =>
        typeof key === 'string' && !NOT_CALLS.has(key) ? at([...path, key]) : undefined,
      apply: (_target, _self, args: unknown[]) => call(path, args.map(asPlainData)),
    });
  return at([]);
}
