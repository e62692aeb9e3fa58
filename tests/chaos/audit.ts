// Compares what happened in a chaos run with what docs/running/guarantees.md allows.
import { MODULES } from './modules.js';
import { ACCOUNTS } from './plan.js';
import type { TraceEvent } from './trace.js';

export interface RunRecord {
  events: TraceEvent[];
  /** For each account, the numbers of the messages that the bot was bound to get. */
  owed: Record<string, number[]>;
  /** For each account, all that the bot said. */
  heard: Record<string, string[]>;
}

export type Counts = Record<string, number>;

/** A stretch of the trace in which a module may lose `most` messages, and why. */
interface Allowance {
  cause: string;
  most: number;
}

/** Gives the broken guarantees, and counts what was checked and what was lost by which rule. */
export function audit(record: RunRecord) {
  const problems: string[] = [];
  const counts: Counts = {};
  const report = {
    problem: (text: string) => void problems.push(text),
    count: (name: string, amount: number) => void (counts[name] = (counts[name] ?? 0) + amount),
  };
  for (const account of ACCOUNTS) {
    for (const module of MODULES) auditMessages(record, module, account, report);
    auditReplies(record, account, report);
  }
  for (const module of MODULES) auditJobs(record, module, report);
  return { problems, counts };
}

/**
 * Gives the log's errors of the daemon and of the healthy module. Once that module is a suspect it has a host of its
 * own, and each time that the run kills the hosts, the crash rightly counts against it.
 */
export function auditLog(output: string, hostKills: number) {
  let excused = 0;
  const lines = output.match(/Bulkhead itself failed.*|ERROR healthy: .*|Suspects: [^.]*healthy/g) ?? [];
  let isSuspect = false;
  return lines.filter((line) => {
    if (line.startsWith('Suspects: ')) {
      isSuspect = true;
      return false;
    }
    const wasKilled = line.includes('a host that it had to itself died, as it was killed by SIGKILL');
    return !(isSuspect && wasKilled && ++excused <= hostKills);
  });
}

interface Report {
  problem(text: string): void;
  count(name: string, amount: number): void;
}

/** A module handles an account's messages once each and in order, and skips some only where its thread ended. */
function auditMessages({ events, owed }: RunRecord, module: string, account: string, report: Report) {
  let last = -1;
  let hasStopped = true;
  let isDiskFull = false;
  let hasJournal = true;
  // A loss can happen only between two threads, so its cause is held until the next thread has begun.
  let coming: Allowance[] = [];
  let allowances: Allowance[] = [];
  // A daemon that ends on a full disk has not noted its place, so the next one may go back as far as this.
  let noted = Infinity;
  let hasDaemonEnded = false;
  let isNewThread = false;
  for (const { who, what, number, ...event } of events) {
    if (who === 'run') {
      if (what === 'diskFull' || what === 'roundOver') isDiskFull = what === 'diskFull';
      if (what === 'diskFull') noted = Math.min(noted, last);
      if (what === 'roundOver') [noted, hasDaemonEnded] = [Infinity, false];
      if (what.startsWith('SIG')) hasDaemonEnded = true;
      if (what === 'SIGKILL') coming.push({ cause: 'kill -9', most: Infinity });
      if (what === 'SIGTERM' && account === 'fchat')
        coming.push({ cause: 'a stop on F-Chat', most: Infinity });
    } else if (who !== module) continue;
    else if (what === 'stop') hasStopped = true;
    else if (what === 'unloads') coming.push({ cause: 'bot.exit()', most: Infinity });
    else if (what === 'start') {
      if (!hasStopped && hasJournal) coming.push({ cause: 'the end of a thread', most: 1 });
      else if (!hasStopped) coming.push({ cause: 'a thread that began on a full disk', most: Infinity });
      allowances.push(...coming);
      [coming, hasStopped, hasJournal, isNewThread] = [[], false, !isDiskFull, true];
    } else if (what === 'handled' && event.account === account) {
      report.count('messages handled', 1);
      const mayRepeat = account === 'tinode' && hasDaemonEnded && isNewThread && number! > noted;
      isNewThread = false;
      if (number! <= last && mayRepeat)
        report.count('messages repeated after a stop on a full disk', last - number! + 1);
      else if (number! <= last) {
        report.problem(`${module} handled ${account} ${number} again or out of order, after ${last}`);
        continue;
      }
      const lost = owed[account]!.filter((each) => each > last && each < number!);
      const allowed = allowances.reduce((sum, { most }) => sum + most, 0);
      const cause = (allowances.find(({ most }) => most === Infinity) ?? allowances[0])?.cause;
      if (lost.length > allowed) report.problem(`${module} never handled ${account} ${lost.join(', ')}`);
      else if (lost.length > 0) report.count(`messages lost to ${cause}`, lost.length);
      [last, allowances] = [number!, []];
    }
  }
}

/** A reply that the outbox took arrives once, except for the one on its way when a link or the daemon ends. */
function auditReplies({ events, heard }: RunRecord, account: string, report: Report) {
  const replies = heard[account]!.filter((text) => /^\w+ \d+$/.test(text));
  const arrived = new Set<string>();
  for (const text of replies) {
    if (arrived.has(text)) report.problem(`"${text}" was sent twice on ${account}`);
    arrived.add(text);
  }
  const lost = events
    .filter((event) => event.what === 'queued' && event.account === account)
    .map(({ who, number }) => `${who} ${number}`)
    .filter((text) => !arrived.has(text));
  const ends = events.filter(
    ({ what, ...event }) => /^SIG/.test(what) || (what === 'drop' && event.account === account),
  );
  if (lost.length > ends.length)
    report.problem(`these replies never arrived on ${account}: ${lost.join(', ')}`);
  report.count('replies sent', arrived.size);
  report.count('replies lost on their way', lost.length);
}

/** A scheduled job runs once, except for the one that was beginning when its thread ended. */
function auditJobs({ events }: RunRecord, module: string, report: Report) {
  const all = (what: string) =>
    events
      .filter((event) => event.who === module && event.what === what)
      .map(({ account, number }) => `${account} ${number}`);
  const ran = new Set<string>();
  for (const job of all('ran')) {
    if (ran.has(job)) report.problem(`${module} ran the job for ${job} twice`);
    ran.add(job);
  }
  const lost = all('scheduled').filter((job) => !ran.has(job));
  const suddenEnds = all('start').length - all('stop').length;
  if (lost.length > suddenEnds) report.problem(`${module} never ran the jobs for ${lost.join(', ')}`);
  report.count('jobs run', ran.size);
  report.count('jobs lost to the end of a thread', lost.length);
}
