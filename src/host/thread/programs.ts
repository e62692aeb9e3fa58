import childProcess, { ChildProcess } from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import { threadId, type MessagePort } from 'node:worker_threads';
import { OWNER_VARIABLE, type ProgramEvent } from '../../protocol/programs.js';
import { asRecord } from '../../util/json.js';

/** The method that `spawn`, `exec`, `execFile` and `fork` all end in. Node's types leave it out. */
interface Spawner {
  spawn: (this: ChildProcess, options: { envPairs?: string[]; detached?: boolean }) => unknown;
}

/** Marks the programs that the module starts and tells the host of them, so that it can end them with this thread. */
export function trackPrograms(port: MessagePort): void {
  const owner = String(threadId);
  const report = (running: boolean, pid?: number): void =>
    port.postMessage({ type: 'program', pid, running } satisfies ProgramEvent);
  process.env[OWNER_VARIABLE] = owner;
  // A worker of the module's own inherits the variable, and may start programs unseen.
  process.on('worker', () => report(true));

  const prototype = ChildProcess.prototype as unknown as Spawner;
  const { spawn } = prototype;
  prototype.spawn = function (options) {
    // `detached` is Node's way to ask that a program outlive its parent.
    if (options.detached) return spawn.call(this, options);
    const others = options.envPairs?.filter((pair) => !pair.startsWith(`${OWNER_VARIABLE}=`)) ?? [];
    const result = spawn.call(this, { ...options, envPairs: [...others, `${OWNER_VARIABLE}=${owner}`] });
    const { pid } = this;
    report(true, pid);
    this.once('exit', () => report(false, pid));
    return result;
  };

  const withOwner = (argument: unknown): unknown => {
    const options = asRecord(argument);
    return options.env ? { ...options, env: { ...options.env, [OWNER_VARIABLE]: owner } } : argument;
  };
  for (const name of ['spawnSync', 'execSync', 'execFileSync'] as const) {
    const run = childProcess[name] as (...args: unknown[]) => never;
    childProcess[name] = (...args: unknown[]) => {
      report(true);
      return run(...args.map(withOwner));
    };
  }
  syncBuiltinESMExports();
}
