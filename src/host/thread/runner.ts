import { pathToFileURL } from 'node:url';
import type { Bot } from '../../api/bot.js';
import { DeclarationError } from '../../commands/declarations.js';
import type { Requests } from '../../protocol/thread-messages.js';
import type { HookRequest, HookResponse } from '../../protocol/web-hook.js';
import { faultOf } from '../faults.js';
import { createBot } from './bot.js';
import { chats } from './chats.js';
import { Cooldowns } from './cooldowns.js';
import { listenForDebugger } from './debugger.js';
import { Dispatcher } from './dispatcher.js';
import { readExports, type LoadedModule } from './exports.js';
import { GateRunner } from './gate-runner.js';
import type { ThreadParts } from './parts.js';
import { doubtAboutJobResult } from './returned-values.js';
import { RouteServer } from './routes.js';
import { Task } from './task.js';

/** How long running tasks get to finish before `bot.signal` aborts. A stopping daemon waits 2 s for them in all. */
const UNLOAD_GRACE_MS = 1500;

type RequestHandlers = {
  [Name in keyof Requests]: (
    ...args: Parameters<Requests[Name]>
  ) => Promise<ReturnType<Requests[Name]>> | void;
};

/** A module's life in its thread, in order. Each step after `load` is one of the daemon's requests. */
export class Runner implements RequestHandlers {
  gate!: GateRunner;
  private readonly routes: RouteServer;
  private module!: LoadedModule;
  private bot!: Bot;

  constructor(private readonly parts: ThreadParts) {
    this.routes = new RouteServer(parts.link);
  }

  async load(): Promise<void> {
    const { spec, link, state, signals, loop } = this.parts;
    try {
      const namespace = await this.runStep(() => import(pathToFileURL(spec.bundle).href));
      loop.writeJournal();
      this.module = readExports(namespace as Record<string, unknown>, spec, (declared) =>
        link.post({ type: 'settings', declared }),
      );
      this.bot = createBot(this.parts, this.module);
      chats.useCatalog(this.module.texts);
      this.gate = new GateRunner(this.parts, this.module.gate, this.bot);
      // A promise that was rejected during the import is reported in the next turn of the event loop.
      await new Promise(setImmediate);
      state.checkMemory();
      const { manifest, warnings } = this.module;
      if (!state.hasCrashed) link.post({ type: 'loaded', manifest, warnings });
    } catch (error) {
      // What the import was waiting for may answer next time, and a crash is followed by a restart.
      if (signals.causeOf(error) === 'timeout')
        return state.crash(faultOf('It did not finish loading', error));
      const fault =
        error instanceof DeclarationError
          ? { message: error.message }
          : faultOf('It threw while loading', error);
      link.post({ type: 'mistake', fault });
    }
  }

  async start(): Promise<void> {
    const { module, bot, parts } = this;
    try {
      // The previous version's thread has ended by now, so its port is free.
      if (parts.spec.isInspected) parts.log.forModule.info(await listenForDebugger());
      // What `start` sets up lasts as long as the module, and so does its signal.
      await this.runStep(() => module.start?.(bot), parts.signals.moduleController);
    } catch (error) {
      if (parts.signals.causeOf(error) !== 'unload') parts.state.crash(faultOf('Its "start" failed', error));
      return;
    }
    const dispatcher = new Dispatcher({ ...parts, module, bot, cooldowns: new Cooldowns(parts.link) });
    void parts.loop.run(dispatcher, module.concurrency);
  }

  async job(name: string, data: string | undefined): Promise<void> {
    const { state, journal, tasks, log } = this.parts;
    if (state.isHalted) return;
    journal.countJob();
    const run = this.module.jobs.get(name)!;
    const value: unknown = data === undefined ? undefined : JSON.parse(data);
    const subject = `The job "${name}"`;
    const result = await tasks.run(new Task(), () => tasks.call(`${subject} failed`, run, value, this.bot));
    log.warnOnce(subject, doubtAboutJobResult(result?.value));
  }

  async route(request: HookRequest): Promise<HookResponse | undefined> {
    const { tasks } = this.parts;
    const run = this.module.routes.get(request.route)!;
    const serve = (): unknown => this.routes.serve(request, (standard) => run(standard, this.bot));
    const result = await tasks.run(new Task(), () =>
      tasks.call(`The route "${request.route}" failed`, serve),
    );
    return result?.value as HookResponse | undefined;
  }

  settle(): Promise<void> {
    return this.waitUntil(() => this.parts.loop.isIdle);
  }

  async drain(): Promise<void> {
    const { state, signals, tasks, changed } = this.parts;
    state.halt();
    let isGraceOver = false;
    const timer = setTimeout(() => {
      isGraceOver = true;
      signals.abortAll();
      changed.notify();
    }, UNLOAD_GRACE_MS);
    // A gate that hangs must not hold up the version that mends it.
    await this.waitUntil(() => tasks.count((task) => task.kind === 'work' || !isGraceOver) === 0);
    clearTimeout(timer);
  }

  async stop(): Promise<void> {
    const { signals, log } = this.parts;
    signals.abortAll();
    try {
      // `stop` has a signal of its own, so that it can still use `fetch`.
      await this.runStep(() => this.module.stop?.(this.bot), new AbortController());
    } catch (error) {
      log.threw(faultOf('Its "stop" failed', error));
    }
    await this.waitUntil(() => true);
  }

  ping(): void {}

  /** Runs the import, `start` or `stop` as a task. Rejects if that throws or times out. */
  private runStep(step: () => unknown, controller?: AbortController): Promise<unknown> {
    const task = new Task();
    task.controller = controller;
    return this.parts.tasks.run(task, () => task.withinTimeout(step()));
  }

  /** Waits until the condition holds and the daemon has answered every call. */
  private async waitUntil(condition: () => boolean): Promise<void> {
    const { link, changed } = this.parts;
    for (;;) {
      // Code that has just been given a result may be about to make another call.
      await new Promise(setImmediate);
      if (condition() && link.isIdle) return;
      await changed.wait();
    }
  }
}
