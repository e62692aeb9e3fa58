import { expect, test } from '@jest/globals';
import { posix, win32 } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DEFAULT_SETTINGS } from '../../src/config/defaults.js';
import { RootLogger } from '../../src/logging/root-logger.js';
import type { Compiled } from '../../src/supervisor/compiler.js';
import { Supervisor, type SupervisorOptions } from '../../src/supervisor/supervisor.js';
import { isIgnored } from '../../src/supervisor/watcher.js';
import { systemClock } from '../../src/util/clock.js';
import { memoryState } from '../support/adapter.js';

test.each([
  [win32, 'C:\\bot\\modules', 'C:/bot/modules/dice/node_modules/x.js', true],
  [win32, 'C:\\bot\\modules', 'c:/bot/modules/.git', true],
  [win32, 'C:\\bot\\modules', 'C:\\bot\\modules\\.dice.ts.swp', true],
  [win32, 'C:\\bot\\modules', 'C:/bot/modules/dice.ts', false],
  [win32, 'C:\\bot\\modules', 'D:/.shared/words.ts', false],
  [posix, '/home/.bot/modules', '/home/.bot/modules', false],
  [posix, '/home/.bot/modules', '/home/.bot/modules/node_modules_list.ts', false],
  [posix, '/bot/modules', '/bot/modules-shared/words.ts', false],
  [posix, '/bot/modules', '/bot/modules/dice/node_modules', true],
])(
  'the watcher ignores only hidden files and packages inside its folder (%#)',
  (platform, folder, path, ignored) => {
    expect(isIgnored(folder, path, platform)).toBe(ignored);
  },
);

test('modules that lack an import are compiled once for each scan, however their compilations overlap', async () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const pending: (() => void)[] = [];
  const failure: Compiled = {
    sources: new Map(),
    mistake: { message: 'It is not installed.' },
    mayRetry: true,
  };
  const logs = new RootLogger();
  const supervisor = new Supervisor({
    home: '.',
    services: { logs, clock: systemClock },
    compiler: { compile: () => new Promise((resolve) => pending.push(() => resolve(failure))) },
    disabled: memoryState(),
    findModules: () => ({ modules: new Map(names.map((name) => [name, `${name}.js`])), problems: [] }),
    settings: () => DEFAULT_SETTINGS,
    onRoutingChange: () => undefined,
    onSourcesChange: () => undefined,
  } as unknown as SupervisorOptions);
  const finishCompiling = async () => {
    let count = 0;
    for (; pending.length > 0 && count < 100; count++) {
      pending.shift()!();
      await nextTurn();
      await nextTurn();
    }
    return count;
  };
  supervisor.scan();
  supervisor.scan();
  expect(await finishCompiling()).toBe(6);
  supervisor.scan();
  expect(await finishCompiling()).toBe(6);
});
