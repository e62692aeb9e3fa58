// `sandbox --inspect`, through the protocol that Chrome and VS Code speak.
import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import { SourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';
import { WebSocket } from 'ws';
import { afterTest, makeHome, startDaemon } from '../support/daemon.js';
import { waitFor } from '../support/wait.js';

const doubler = (word: string) => `import { command } from 'bulkhead-bot';
export const limits = { timeout: 0.3 };
export const commands = {
  double: command({
    args: { amount: 'integer' },
    async run({ amount }, _msg, bot) {
      const doubled: number = amount * 2;
      await bot.store.set('last', doubled);
      await new Promise((resolve) => setTimeout(resolve, 20));
      return \`${word} \${doubled}\`;
    },
  }),
  hang: command({ run: () => new Promise(() => {}) }),
};`;
const LINE_OF_STORE_CALL = 7;

async function attach(url: string) {
  const socket = new WebSocket(url).on('error', () => undefined);
  afterTest(() => socket.terminate());
  const received: any[] = [];
  socket.on('message', (data: Buffer) => received.push(JSON.parse(String(data))));
  await once(socket, 'open');
  let lastId = 0;
  const events = (method: string) => received.filter((each) => each.method === method).map((e) => e.params);
  async function call(method: string, params = {}) {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, method, params }));
    return (await waitFor(() => received.find((each) => each.id === id))).result;
  }
  await call('Debugger.enable');
  return { call, events };
}

/** Sets a breakpoint on a line of the author's file, by way of the source map, as a debugger does. */
async function breakAt(client: Awaited<ReturnType<typeof attach>>, file: string, line: number) {
  const script = client.events('Debugger.scriptParsed').find(({ url }) => url.endsWith('.mjs'));
  const payload = JSON.parse(atob(script.sourceMapURL.split(',')[1]));
  const paths = payload.sources.map((source: string) => fileURLToPath(new URL(source, script.url)));
  const index = paths.indexOf(file);
  const map = new SourceMap(payload);
  const lineNumber = Array.from(
    { length: script.endLine },
    (_, at) => map.findEntry(at, 999) as any,
  ).findIndex((entry) => entry.originalSource === payload.sources[index] && entry.originalLine === line);
  await client.call('Debugger.setBreakpoint', { location: { scriptId: script.scriptId, lineNumber } });
  return payload.sourcesContent[index];
}

test("a debugger stops in the module's own source, and the pause is no time-out", async () => {
  const home = makeHome({ modules: { 'doubler.ts': doubler('Now') } });
  const sandbox = startDaemon(home, { args: ['sandbox', '--inspect', 'doubler'] });
  const addresses = () => sandbox.output.match(/ws:\/\/\S+/g) ?? [];
  const address = await sandbox.until(() => addresses()[0]);
  expect(new URL(address).hostname).toBe('127.0.0.1');
  const client = await attach(address);
  expect(await breakAt(client, home.file('modules/doubler.ts'), LINE_OF_STORE_CALL)).toBe(doubler('Now'));

  sandbox.child.stdin.write('!double 21\n');
  const [{ callFrameId }] = (await waitFor(() => client.events('Debugger.paused')[0])).callFrames;
  const evaluate = async (expression: string) =>
    (await client.call('Debugger.evaluateOnCallFrame', { callFrameId, expression })).result.value;
  expect(await evaluate('doubled')).toBe(42);
  const pausedAt = await evaluate('Date.now()');
  await waitFor(async () => (await evaluate('Date.now()')) > pausedAt + 1500);
  await client.call('Debugger.resume');
  await sandbox.printed('Bulkhead: Now 42');
  expect(sandbox.output).not.toMatch(/timeout/);

  sandbox.child.stdin.write('!hang\n');
  await sandbox.printed('"timeout"');

  // A save replaces even a paused module, and the debugger can attach to the new one.
  sandbox.child.stdin.write('!double 1\n');
  await waitFor(() => client.events('Debugger.paused')[1]);
  home.write('modules/doubler.ts', doubler('Then'));
  const next = await attach(await sandbox.until(() => addresses()[1]));
  expect(await breakAt(next, home.file('modules/doubler.ts'), LINE_OF_STORE_CALL)).toBe(doubler('Then'));
  expect(await sandbox.stop()).toBe(0);
});

test.each([
  [['sandbox', '--inspect', 'dubler'], 1, 'There is no module "dubler". Did you mean "doubler"?'],
  [['sandbox', '--inspect'], 2, '--inspect needs a module'],
  [['run', '--inspect', 'doubler'], 2, 'Only "sandbox" takes --inspect.'],
])('%j is refused', async (args, status, message) => {
  const program = startDaemon(makeHome({ modules: { 'doubler.ts': doubler('Now') } }), { args, input: '' });
  expect(await program.exited).toBe(status);
  expect(program.output).toContain(message);
});
