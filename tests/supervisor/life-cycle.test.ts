import { afterAll, beforeAll, expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { DEFAULT_SETTINGS } from '../../src/config/defaults.js';
import { Engine } from '../../src/daemon/engine.js';
import { RootLogger } from '../../src/logging/root-logger.js';
import { systemClock } from '../../src/util/clock.js';
import { Home } from '../support/home.js';
import { LifeCycleModel, type Event } from './life-cycle-model.js';

let home: Home;
let engine: Engine;

beforeAll(() => {
  home = new Home();
  // This engine is never started. It provides the services that a thread must be given.
  engine = new Engine({
    ...{ home: home.path, dataFolder: home.path, accounts: [], settings: DEFAULT_SETTINGS, env: {} },
    ...{ logs: new RootLogger(), clock: systemClock },
    findModules: () => ({ modules: new Map(), problems: [] }),
  });
  jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] });
});

afterAll(async () => {
  jest.useRealTimers();
  await engine.stop();
  home.remove();
});

async function withModel(scenario: (model: LifeCycleModel) => Promise<void>) {
  const model = new LifeCycleModel(engine.services, home.path);
  try {
    await scenario(model);
    await model.finish();
  } finally {
    await model.close();
  }
}

const plain = (...names: string[]) => fc.record({ do: fc.constantFrom(...names) });
const onThread = (...names: string[]) => fc.record({ do: fc.constantFrom(...names), thread: fc.nat(5) });
const versions = fc.constantFrom(
  'good',
  'good',
  'failsCompile',
  'failsImport',
  'failsStart',
  'declaresLimits',
);
const event = fc.oneof(
  { weight: 30, arbitrary: onThread('advance') },
  { weight: 10, arbitrary: plain('finishCompiling') },
  { weight: 8, arbitrary: plain('finishAll') },
  { weight: 12, arbitrary: plain('message', 'job') },
  { weight: 12, arbitrary: onThread('crash', 'crash', 'spin', 'exit', 'killHost') },
  { weight: 10, arbitrary: fc.record({ do: fc.constant('save'), version: versions }) },
  { weight: 10, arbitrary: plain('reload', 'reload', 'enable', 'enable', 'disable', 'failNextSpawn') },
  { weight: 6, arbitrary: fc.record({ do: fc.constant('wait'), ms: fc.constantFrom(500, 1000, 9000) }) },
  { weight: 1, arbitrary: plain('delete', 'delete', 'stopDaemon') },
) as fc.Arbitrary<Event>;

test("the five rules of a module's life hold after every event, in any order", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(event, { maxLength: 120, size: 'max' }), (events) =>
      withModel((model) => model.play(...events)),
    ),
    { seed: 12, numRuns: Number(process.env.LIFE_CYCLE_RUNS ?? 300) },
  );
});

test('a new version that crashes while the old one stops leaves the old one running', () =>
  withModel(async (model) => {
    await model.play({ do: 'finishAll' }, { do: 'save', version: 'good' }, { do: 'finishCompiling' });
    await model.play({ do: 'advance', thread: 1 }, { do: 'advance', thread: 0 });
    const [old] = model.threads;
    expect(old!.asked).toContain('stop');
    await model.play({ do: 'crash', thread: 1 }, { do: 'advance', thread: 1 }, { do: 'finishAll' });
    expect(model.status?.state).toBe('running');
    expect(model.liveThreads.map(({ spec }) => spec.bundle)).toEqual([old!.spec.bundle]);
  }));

test('a host that cannot be started is a crash, and is tried again', () =>
  withModel(async (model) => {
    await model.play({ do: 'failNextSpawn' }, { do: 'finishAll' });
    expect(model.status).toMatchObject({
      state: 'restarting',
      reason: 'Its host could not be started: spawn ENOMEM',
    });
    await model.play({ do: 'wait', ms: 1000 }, { do: 'finishAll' });
    expect(model.status?.state).toBe('running');
  }));

test('a first version that crashes, and a second that crashes meanwhile, lead to one restart', () =>
  withModel(async (model) => {
    await model.play({ do: 'finishCompiling' }, { do: 'advance', thread: 0 }, { do: 'reload' });
    await model.play({ do: 'crash', thread: 0 }, { do: 'finishCompiling' }, { do: 'crash', thread: 1 });
    await model.play(
      { do: 'advance', thread: 1 },
      { do: 'finishAll' },
      { do: 'wait', ms: 1000 },
      { do: 'finishAll' },
    );
    expect([model.status?.state, model.threads.length]).toEqual(['running', 3]);
  }));

test('saving a module whose limits stay the same imports it once', () =>
  withModel(async (model) => {
    await model.play({ do: 'finishAll' }, { do: 'save', version: 'declaresLimits' }, { do: 'finishAll' });
    expect([model.threads.length, model.status?.isolation]).toEqual([3, 'process']);
    await model.play({ do: 'save', version: 'declaresLimits' }, { do: 'finishAll' });
    expect(model.threads).toHaveLength(4);
    await model.play({ do: 'save', version: 'good' }, { do: 'finishAll' });
    expect(model.status).toMatchObject({ state: 'running', isolation: 'thread' });
  }));
