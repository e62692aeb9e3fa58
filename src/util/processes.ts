import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

export interface ProcessInfo {
  pid: number;
  parent: number;
}

/** Reads a file under Linux's /proc. The result is empty if the process has gone, and on other systems. */
export function readProc(pid: number | string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/**
 * The processes that a session's leader has started, directly or not, apart from those that have detached. Without
 * /proc, the leader's process group stands in for its session. On Windows the list is empty.
 */
export function processesInSession(leader: number): ProcessInfo[] {
  return listProcesses().filter(({ pid, session }) => session === leader && pid !== leader);
}

/** Also kills what a signal to the leader's group would miss, since programs such as `timeout` make their own group. */
export function killSession(leader: number): void {
  if (process.platform === 'linux') processesInSession(leader).forEach(({ pid }) => killProcess(pid));
}

export function killProcess(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has gone already, or runs as another user.
  }
}

function listProcesses(): (ProcessInfo & { session: number })[] {
  try {
    if (process.platform !== 'linux') {
      const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,pgid='], { encoding: 'utf8' })
        .trim()
        .split('\n');
      return lines
        .map((line) => line.trim().split(/\s+/).map(Number))
        .map(([pid, parent, group]) => ({ pid: pid!, parent: parent!, session: group! }));
    }
    return readdirSync('/proc')
      .filter((name) => /^\d+$/.test(name))
      .map((pid) => {
        // The command's name comes first, in brackets, and may itself hold spaces and brackets.
        const [, parent, , session] = readProc(pid, 'stat')
          .replace(/^.*\) /s, '')
          .split(' ');
        return { pid: Number(pid), parent: Number(parent), session: Number(session) };
      });
  } catch {
    return [];
  }
}
