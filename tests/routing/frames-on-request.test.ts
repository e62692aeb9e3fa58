import { expect, test } from '@jest/globals';
import { startBot } from '../support/fchat.js';

const watcher = (name: string, on?: string[], before = '') => `${before}
  ${on ? `export const on = ${JSON.stringify(on)};` : ''}
  export const predicate = () => true;
  export const handler = (msg) => console.log('${name} got ' + [msg.kind, msg.code, msg.text].join('|'));`;

/** Keeps a module loading until the test writes the file `go`. */
const SLOW = `import { existsSync } from 'node:fs';
  while (!existsSync(new URL('../go', import.meta.url))) await new Promise((done) => setTimeout(done, 20));`;

test('"disconnected" reaches only modules that name it, also while they load, and not at a stop', async () => {
  const asks = ['ready', 'disconnected'];
  const { server, daemon, home } = await startBot({
    modules: {
      'asks.js': watcher('asks', asks),
      'other.js': watcher('other', ['ready', 'other']),
      'all.js': watcher('all'),
      'slow-asks.js': watcher('slow-asks', asks, SLOW),
      'slow-all.js': watcher('slow-all', undefined, SLOW),
    },
  });
  server.drop();
  await daemon.printed(' asks got ready', 2);
  home.write('go', '');
  for (const name of ['other', 'all', 'slow-asks', 'slow-all']) await daemon.printed(` ${name} got ready`, 2);
  await daemon.stop();
  const got = [...daemon.output.matchAll(/(\S+) got disconnected\|disconnected\|(.*)/g)];
  expect(got.map(([, name]) => name)).toEqual(['asks', 'slow-asks']);
  expect(daemon.output).toContain(`Lost the connection: ${got[0]![2]}`);
});
