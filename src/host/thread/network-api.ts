import type { NetworkResult } from '../../protocol/calls.js';
import type { DaemonLink } from './daemon-link.js';
import { ThreadMessage } from './message.js';
import { scopeOf } from './sending.js';
import { waitUntimed } from './task.js';

/** Inspecting, printing or awaiting an object reads these properties. They are not part of any network's API. */
const BUILT_IN_PROPERTIES = new Set(['then', 'toJSON', 'toString', 'valueOf', 'constructor']);

/** A `msg` keeps its fields behind getters, which a clone would lose. */
const asPlainData = (value: unknown): unknown => (value instanceof ThreadMessage ? value.toJSON() : value);

/** `bot.NETWORK`: any path of names, called as a function, runs in the daemon. */
export function createNetworkApi(link: DaemonLink, network: string, account: string | undefined): object {
  const callSlow = <T>(call: (resultId: number) => Promise<void>): Promise<T> =>
    waitUntimed(link.callSlow<T>(call));

  async function* iterate(pending: Promise<NetworkResult>): AsyncGenerator<unknown> {
    const result = await pending;
    if ('value' in result) return void (yield* result.value as Iterable<unknown>);
    try {
      for (;;) {
        const step = await callSlow<IteratorResult<unknown>>((resultId) =>
          link.call('nextItem', result.iterator, resultId),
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
    const pending = callSlow<NetworkResult>((resultId) =>
      link.call('network', scopeOf(account), network, path, args, resultId),
    );
    const awaited = pending.then((result) => ('value' in result ? result.value : iterate(pending)));
    const asList = (): AsyncGenerator<unknown> => {
      awaited.catch(() => undefined);
      return iterate(pending);
    };
    return Object.assign(awaited, { [Symbol.asyncIterator]: asList });
  }

  const proxyFor = (path: string[]): object =>
    new Proxy(() => undefined, {
      get: (_target, key) =>
        typeof key === 'string' && !BUILT_IN_PROPERTIES.has(key) ? proxyFor([...path, key]) : undefined,
      apply: (_target, _self, args: unknown[]) => call(path, args.map(asPlainData)),
    });
  return proxyFor([]);
}
