import { spawnSync } from 'node:child_process';
import { OWNER_VARIABLE, type ProgramEvent } from '../protocol/programs.js';
import { killProcess, processesInSession, readProc } from '../util/processes.js';

/** The programs that one thread has started. Node does not end them when it terminates the thread. */
export class Programs {
  /** The thread's own children that have not exited. */
  readonly children = new Set<number>();
  private hasStartedAny = false;

  record({ pid, running }: ProgramEvent): void {
    this.hasStartedAny = true;
    if (pid === undefined) return;
    if (running) this.children.add(pid);
    else this.children.delete(pid);
  }

  /** Kills the thread's known children and their descendants. With `threadId`, also every program that bears its mark. */
  kill(threadId?: number): void {
    if (!this.hasStartedAny) return;
    if (process.platform === 'win32') {
      for (const pid of this.children)
        spawnSync('taskkill', ['/F', '/T', '/PID', String(pid)], { windowsHide: true });
      return;
    }
    const all = processesInSession(process.pid);
    // The variable also finds a program whose parent has exited, as after `sh -c 'program &'`.
    const isMarked = (pid: number): boolean =>
      threadId !== undefined &&
      readProc(pid, 'environ').split('\0').includes(`${OWNER_VARIABLE}=${threadId}`);
    const found = new Set(all.map(({ pid }) => pid).filter((pid) => this.children.has(pid) || isMarked(pid)));
    // Iterating a Set also visits what is added meanwhile, so this reaches every descendant.
    for (const ancestor of found) for (const { pid, parent } of all) if (parent === ancestor) found.add(pid);
    found.forEach(killProcess);
  }
}
