// The real supervisor around one module, with fake hosts and a fake compiler. It checks the five rules from outside.
import { jest } from '@jest/globals';
import assert from 'node:assert/strict';
import type { Services } from '../../src/calls/call-handler.js';
import { DEFAULT_SETTINGS } from '../../src/config/defaults.js';
import type { JobRunner } from '../../src/jobs/job-runner.js';
import { batchOf, type Head } from '../../src/protocol/envelope.js';
import { SharedBatch } from '../../src/routing/shared-batch.js';
import type { Compiled } from '../../src/supervisor/compiler.js';
import { Hosts } from '../../src/supervisor/hosts.js';
import { Supervisor } from '../../src/supervisor/supervisor.js';
import { ManualClock } from '../../src/testing/manual-clock.js';
import { memoryState } from '../support/adapter.js';
import { FakeHost, type Behaviour } from './fake-host.js';

const NAME = 'm';
const KEPT = 'kept';

export type Event =
  | { do: 'save'; version: Behaviour | 'failsCompile' }
  | { do: 'delete' | 'enable' | 'disable' | 'reload' | 'failNextSpawn' | 'stopDaemon' }
  | { do: 'message' | 'job' | 'finishCompiling' | 'finishAll' }
  /** `thread` picks one of those that are alive. */
  | { do: 'advance' | 'crash' | 'spin' | 'exit' | 'killHost'; thread: number }
  | { do: 'wait'; ms: number };

const nextTurn = () => new Promise(setImmediate);

function batchWith(texts: string[]) {
  return new SharedBatch(
    batchOf(texts.map((text) => ({ head: {} as Head, raw: '', json: '', text, details: '' }))),
  );
}

export class LifeCycleModel {
  readonly supervisor: Supervisor;
  private readonly clock = new ManualClock(0);
  private readonly hosts: Hosts;
  private readonly fakeHosts: FakeHost[] = [];
  private file: Behaviour | 'failsCompile' | undefined = 'good';
  private sources = new Map<string, string>();
  private readonly compilations: (() => void)[] = [];
  private lastBundle = '';
  private failsNextSpawn = false;
  private stopping?: Promise<void>;
  private hasStopped = false;
  private runner?: JobRunner;
  private count = 0;
  /** The messages that must not be lost. An unload releases those that are queued. */
  private owed = new Set([KEPT]);
  private isKeptOnDisk = true;
  private readonly jobRuns: { data: string; claimed: boolean; started?: boolean }[] = [];
  private readonly reloads: { bundle?: string; outcome?: 'done' | 'failed' }[] = [];

  constructor(services: Services, folder: string) {
    const log = services.logs.for(NAME);
    const forkHost = (_file: string, options: object) => {
      const fails = this.failsNextSpawn;
      this.failsNextSpawn = false;
      if (fails) throw new Error('spawn ENOMEM');
      this.fakeHosts.push(new FakeHost(options));
      return this.fakeHosts.at(-1)!.asChild;
    };
    const attach = (_module: string, runner: JobRunner) => {
      this.runner = runner;
      return () => (this.runner = undefined);
    };
    this.hosts = new Hosts({ folder, home: folder, env: {}, forkHost }, log);
    this.supervisor = new Supervisor({
      home: folder,
      log,
      hosts: this.hosts,
      services: { ...services, clock: this.clock, scheduler: { attach } as never },
      compiler: { compile: () => this.compile(folder) },
      disabled: memoryState(),
      findModules: () => ({ modules: new Map(this.file ? [[NAME, 'm.js']] : []), problems: [] }),
      settings: () => DEFAULT_SETTINGS,
      takeKept: () => {
        const batches = this.isKeptOnDisk ? [batchWith([KEPT])] : [];
        this.isKeptOnDisk = false;
        return batches;
      },
      onRoutingChange: () => undefined,
      onSourcesChange: () => undefined,
    });
    this.supervisor.scan();
  }

  get status() {
    return this.supervisor.status()[0];
  }

  get threads() {
    return this.fakeHosts.flatMap((host) => host.threads).sort((a, b) => a.serial - b.serial);
  }

  get liveThreads() {
    return this.threads.filter((thread) => !thread.hasEnded);
  }

  /** Applies each event, and checks the rules after it. */
  async play(...events: Event[]) {
    for (const event of events) {
      await this.apply(event);
      await nextTurn();
      await nextTurn();
      this.checkRules();
    }
  }

  /** Stops the daemon, and checks that nothing is left hanging or lost. */
  async finish() {
    await this.play({ do: 'stopDaemon' }, { do: 'finishAll' });
    assert(this.hasStopped && this.liveThreads.length === 0, 'The stop leaves no thread');
    assert(
      this.reloads.every(({ outcome }) => outcome),
      'Rule 5: every reload is answered',
    );
    const left = [...(this.supervisor.find(NAME)?.feed.queue.drain() ?? [])].map(({ text }) => text);
    this.checkNothingIsLost(left);
  }

  async close() {
    await this.hosts.close();
    jest.clearAllTimers();
  }

  private compile(folder: string) {
    const version = this.file ?? 'failsCompile';
    const bundle = (this.lastBundle = `${folder}/${version}-${++this.count}`);
    // The fingerprint of a file that does not exist is empty.
    const sources = (this.sources = new Map([[bundle, '']]));
    const result =
      version === 'failsCompile' ? { mistake: { message: 'A typo.' }, mayRetry: false } : { bundle };
    return new Promise<Compiled>((resolve) => this.compilations.push(() => resolve({ sources, ...result })));
  }

  private async apply(event: Event) {
    const { supervisor, liveThreads } = this;
    const module = supervisor.find(NAME);
    const thread = 'thread' in event ? liveThreads[event.thread % liveThreads.length] : undefined;
    switch (event.do) {
      case 'save':
        this.file = event.version;
        for (const path of this.sources.keys()) this.sources.set(path, 'stale');
        return supervisor.scan();
      case 'delete':
        this.file = undefined;
        this.owed.delete(KEPT);
        return supervisor.scan();
      case 'enable':
        return void supervisor.enable(NAME).catch(() => undefined);
      case 'disable':
        this.owed.delete(KEPT);
        return module && supervisor.disable(NAME);
      case 'reload': {
        const before = this.lastBundle;
        const reloading = supervisor.reload(NAME);
        const reload: (typeof this.reloads)[number] = {
          bundle: before === this.lastBundle ? undefined : this.lastBundle,
        };
        this.reloads.push(reload);
        return void reloading.then(
          () => (reload.outcome = 'done'),
          () => (reload.outcome = 'failed'),
        );
      }
      case 'failNextSpawn':
        return void (this.failsNextSpawn = true);
      case 'stopDaemon':
        return void (this.stopping ??= supervisor.stop(2000).then(() => void (this.hasStopped = true)));
      case 'message': {
        if (!module || module.isUnloaded) return;
        const texts = [`${++this.count}`, `${++this.count}`];
        for (const text of texts) this.owed.add(text);
        return module.enqueue(batchWith(texts));
      }
      case 'job': {
        const run: (typeof this.jobRuns)[number] = { data: `${++this.count}`, claimed: false };
        this.jobRuns.push(run);
        return void this.runner
          ?.run('job', run.data, () => (run.claimed = true))
          .then((started) => (run.started = started));
      }
      case 'finishCompiling':
        return this.compilations.shift()?.();
      case 'finishAll':
        for (
          let rounds = 0;
          this.compilations.length > 0 || this.liveThreads.some((each) => each.advance());
          rounds++
        ) {
          assert(rounds < 500, 'The module comes to rest');
          await this.play({ do: 'finishCompiling' });
        }
        return;
      case 'advance':
        return thread?.advance();
      case 'crash':
        return thread?.crash();
      case 'spin':
        return thread?.end();
      case 'exit':
        return thread?.exit();
      case 'killHost':
        return thread?.host.kill();
      case 'wait':
        for (const host of this.fakeHosts) host.post({ type: 'heartbeat' });
        jest.advanceTimersByTime(event.ms);
        return this.clock.advance(event.ms, () => Promise.resolve());
    }
  }

  private checkRules() {
    const { threads, liveThreads } = this;
    const state = this.status?.state;
    const isUnloaded = state !== 'loading' && state !== 'running' && state !== 'restarting';
    const isBusy = liveThreads.length > 0 || this.compilations.length > 0;
    if (isUnloaded && this.status?.reason !== 'The daemon is stopping.')
      this.owed = new Set(this.isKeptOnDisk && this.owed.has(KEPT) ? [KEPT] : []);

    const hasTimer = this.clock.nextDelay() !== undefined;
    assert(isUnloaded || isBusy || hasTimer, `Rule 1: it is ${state} with no thread, import or timer`);

    const reader = liveThreads.find((thread) => thread.takesMessages && !thread.asked.includes('drain'));
    assert(state !== 'running' || reader, 'Rule 2: it is running, but no thread takes its messages');

    const started = liveThreads.filter(({ asked }) => asked.includes('start'));
    assert(started.length <= 1, 'Rule 3: two threads have been started');
    for (const { asked } of threads) {
      const hooks = asked.filter((name) => name === 'start' || name === 'stop').join();
      assert(['', 'start', 'start,stop'].includes(hooks), `Rule 3: one thread ran ${hooks}`);
    }

    const taken = threads.flatMap((thread) => thread.taken);
    const inOrder = taken.map((text) => (text === KEPT ? 0 : Number(text)));
    assert(
      inOrder.every((each, at) => at === 0 || each > inOrder[at - 1]!),
      `Rule 4: it took ${taken.join()}`,
    );
    if (state === 'running') this.checkNothingIsLost(reader!.inbox);
    for (const { data, claimed, started } of this.jobRuns.filter((run) => run.started !== undefined)) {
      const begun = threads.some(({ jobs }) => jobs.includes(data));
      assert(
        started === begun && (claimed || !begun),
        'Rule 4: a run is struck off exactly if a thread began it',
      );
    }

    // A reload that has been answered is checked once, against what had happened by then.
    for (const reload of this.reloads.splice(0)) {
      const own = threads.filter(({ spec }) => spec.bundle === reload.bundle);
      const gotGoing = own.some(({ hasStarted, hasExited }) => hasStarted || hasExited);
      assert(
        reload.outcome !== 'done' || gotGoing,
        'Rule 5: a reload succeeded before its version had started',
      );
      assert(
        reload.outcome !== 'failed' || !own.includes(reader!),
        'Rule 5: a reload failed, yet its version runs',
      );
      assert(
        reload.outcome || (isBusy && !own.includes(reader!)),
        'Rule 5: a reload is over, but was not answered',
      );
      if (!reload.outcome) this.reloads.push(reload);
    }
  }

  private checkNothingIsLost(waiting: string[]) {
    const found = [
      ...this.threads.flatMap(({ taken }) => taken),
      ...waiting,
      ...(this.isKeptOnDisk ? [KEPT] : []),
    ];
    assert.deepEqual(
      [...this.owed].filter((text) => !found.includes(text)),
      [],
      'Rule 4: messages were lost',
    );
  }
}
