import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../../src/util/errors.js';
import { DaemonProcess } from '../support/daemon-process.js';
import { Home } from '../support/home.js';
import { familyOf, hostsOf, isAlive, readProc } from '../support/processes.js';
import { waitFor } from '../support/wait.js';
import { audit, auditLog } from './audit.js';
import { FAULTY, HEALTHY, MODULES, SAVED, SAVES, sourceOf } from './modules.js';
import { fchatPeer, tinodePeer, type Peer } from './peers.js';
import { ACCOUNTS, describeRound, type Fault } from './plan.js';
import { Trace } from './trace.js';

const MESSAGE_INTERVAL_MS = 150;
/** How long a round's faults stay in force after the last of them has begun. */
const OVERLAP_MS = 1200;
const STOP_LIMIT_MS = 8000;
/** While one of these lasts, not even a healthy module can answer. */
const OUTAGES: Fault['kind'][] = ['stallLink', 'fillDisk', 'signal'];

const FAULTY_LIMITS = { timeout: 2, memory_mb: 48 };
const SETTINGS = {
  loop_guard: { enabled: false },
  flood_guard: { enabled: false },
  modules: Object.fromEntries(FAULTY.map((name) => [name, FAULTY_LIMITS])),
};

/** Puts the built daemon through the rounds under numbered traffic. Gives what went wrong, and what was counted. */
export async function runChaos(rounds: Fault[][]) {
  const run = new ChaosRun({ fchat: await fchatPeer(), tinode: await tinodePeer() });
  try {
    return await run.play(rounds);
  } finally {
    await run.close();
  }
}

class ChaosRun {
  private readonly home: Home;
  private readonly trace: Trace;
  private readonly daemons: DaemonProcess[] = [];
  private readonly owed: Record<string, number[]> = { fchat: [], tinode: [] };
  private readonly problems: string[] = [];
  /** Each ends a fault that is in force. */
  private readonly remedies: (() => void)[] = [];
  private stopped?: Promise<void>;
  private traffic?: NodeJS.Timeout;
  private messages = 0;
  private saves = 0;

  constructor(private readonly peers: Record<(typeof ACCOUNTS)[number], Peer>) {
    this.home = new Home({
      credentials: { accounts: Object.fromEntries(ACCOUNTS.map((name) => [name, peers[name].account])) },
      settings: SETTINGS,
      modules: Object.fromEntries(MODULES.map((name) => [`${name}.js`, sourceOf(name)])),
      bundled: ['console'],
    });
    execFileSync('mkfifo', [this.home.file('silent-pipe')]);
    this.trace = new Trace(this.home.file('trace'), ({ who, what }) => {
      // A module that has called `bot.exit()` comes back only when it is saved.
      if (what === 'unloads') this.save(who);
    });
    this.daemons.push(new DaemonProcess(this.home));
  }

  async play(rounds: Fault[][]) {
    let stage = 'the start';
    try {
      await this.daemon.until(() => ACCOUNTS.every((name) => this.peers[name].isBotPresent()));
      this.traffic = setInterval(() => this.sayNumber(), MESSAGE_INTERVAL_MS);
      await this.untilAnswering(MODULES);
      for (const round of rounds) {
        stage = describeRound(round);
        await this.playRound(round);
      }
      stage = 'the end';
      clearInterval(this.traffic);
      await this.untilLastJobsHaveRun();
      await this.stop('SIGTERM', false);
    } catch (error) {
      this.problems.push(`At ${stage}: ${messageOf(error)}`);
    }
    const output = this.daemons.map((daemon) => daemon.output).join('');
    this.problems.push(...auditLog(output, rounds.flat().filter(({ kind }) => kind === 'killHost').length));
    const heard = Object.fromEntries(ACCOUNTS.map((name) => [name, this.peers[name].heard()]));
    const { problems, counts } = audit({ events: this.trace.events, owed: this.owed, heard });
    return { problems: [...this.problems, ...problems], counts, output, events: this.trace.events };
  }

  async close() {
    clearInterval(this.traffic);
    for (const remedy of this.remedies) remedy();
    await this.daemon.stop('SIGKILL');
    await Promise.all(ACCOUNTS.map((name) => this.peers[name].close()));
    this.trace.close();
    this.home.remove();
  }

  private get daemon() {
    return this.daemons.at(-1)!;
  }

  private async playRound(round: Fault[]) {
    await Promise.all(round.map((fault) => delay(fault.delayMs).then(() => this.inject(fault))));
    const canAnswer = !round.some(({ kind }) => OUTAGES.includes(kind));
    await Promise.all([delay(OVERLAP_MS), canAnswer && this.untilAnswering([HEALTHY]), this.stopped]);
    for (const remedy of this.remedies.splice(0)) remedy();
    if (this.stopped) this.daemons.push(new DaemonProcess(this.home));
    this.stopped = undefined;
    await this.untilAnswering(MODULES);
    this.trace.mark('roundOver');
  }

  private inject(fault: Fault) {
    const { daemon, peers, trace, remedies } = this;
    switch (fault.kind) {
      case 'module':
        return void peers.fchat.say(`!${fault.module} ${fault.place} ${fault.fault}`);
      case 'save':
        this.save(SAVED, SAVES[fault.version]);
        return void remedies.push(() => this.save(SAVED));
      case 'killHost':
        return void spawnSync('kill', ['-9', ...hostsOf(daemon.child.pid!).map(String)]);
      case 'dropLink':
        trace.mark('drop', fault.account);
        return peers[fault.account].drop();
      case 'stallLink':
        return void remedies.push(peers[fault.account].stall());
      case 'blockOutput':
        daemon.child.stderr.pause();
        // The console module prints these, which fills the pipe.
        for (let line = 0; line < 100; line++) void peers.fchat.say('x'.repeat(4000));
        return void remedies.push(() => daemon.child.stderr.resume());
      case 'fillDisk':
        trace.mark('diskFull');
        limitFileSize(daemon.child.pid!, '0');
        // A host that has started meanwhile has inherited the limit.
        return void remedies.push(() => {
          for (const pid of [daemon.child.pid!, ...familyOf(daemon.child.pid!)])
            limitFileSize(pid, 'unlimited');
        });
      case 'signal':
        this.stopped = this.stop(fault.signal);
    }
  }

  private async stop(signal: NodeJS.Signals, isFault = true) {
    const { child } = this.daemon;
    if (isFault) this.trace.mark(signal);
    const began = performance.now();
    child.kill(signal);
    const [status] = await once(child, 'exit', { signal: AbortSignal.timeout(3 * STOP_LIMIT_MS) });
    const tookMs = Math.round(performance.now() - began);
    if (signal === 'SIGTERM' && (status !== 0 || tookMs > STOP_LIMIT_MS)) {
      this.problems.push(`SIGTERM gave status ${status} after ${tookMs} ms`);
    }
    await waitFor(() => this.processes().length === 0, 'the hosts and their programs to end', 10_000);
  }

  /** Every process that this run's daemons have started, even one whose parent has gone. */
  private processes() {
    const isOurs = (pid: number) => readProc(pid, 'environ').includes(`=${this.home.path}\0`) && isAlive(pid);
    return readdirSync('/proc').map(Number).filter(isOurs);
  }

  private save(module: string, ending = '') {
    this.home.write(`modules/${module}.js`, sourceOf(module, `${ending}\n// Version ${++this.saves}`));
  }

  private sayNumber() {
    const number = ++this.messages;
    for (const name of ACCOUNTS) {
      void this.peers[name].say(`!n ${number}`).then((isOwed) => isOwed && this.owed[name]!.push(number));
    }
  }

  /** Waits until each of these modules has answered, on both accounts, a message that is yet to be sent. */
  private async untilAnswering(modules: string[]) {
    const after = this.messages;
    const hasAnswered = (module: string, peer: Peer) =>
      peer.heard().some((text) => text.startsWith(`${module} `) && Number(text.split(' ')[1]) > after);
    const silent = () =>
      modules.filter((module) => ACCOUNTS.some((name) => !hasAnswered(module, this.peers[name])));
    await waitFor(
      () => silent().length === 0,
      () => `answers from ${silent().join(', ')}`,
    );
  }

  /** Replies and jobs go in order, so nothing is still to come once those for the last message are done. */
  private async untilLastJobsHaveRun() {
    this.sayNumber();
    const number = this.messages;
    const isDone = (module: string, name: (typeof ACCOUNTS)[number]) =>
      this.trace.has(module, 'ran', name, number) && this.peers[name].heard().includes(`${module} ${number}`);
    await waitFor(
      () => MODULES.every((module) => ACCOUNTS.every((name) => isDone(module, name))),
      'the last replies and jobs',
    );
  }
}

/** A limit of 0 makes every write to a file fail, as a full disk does. */
function limitFileSize(pid: number, bytes: string) {
  spawnSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`]);
}
