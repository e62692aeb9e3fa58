import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { FChatServer } from '../src/networks/fchat/server/server.js';
import { distFile, packageRoot } from '../src/util/package.js';
import { accountOn, LOBBY } from '../tests/support/fchat-bot.js';
import { Home } from '../tests/support/home.js';
import { waitFor } from '../tests/support/wait.js';
import { usageOf } from './usage.js';
import type { Bot } from './workloads.js';

const HUBOT = join(packageRoot, 'bench', 'hubot');
const TIMEOUT_MS = 120_000;

/** Hubot is the benchmark's own dependency, not the project's. */
export function installHubot() {
  if (existsSync(join(HUBOT, 'node_modules', 'hubot'))) return;
  const { status } = spawnSync('npm ci', { cwd: HUBOT, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error('Hubot could not be installed.');
}

/** One bot in its own process, on the loopback server. */
export class BotProcess {
  readonly home: Home;
  readonly startedAt: number;
  private readonly child: ChildProcess;
  private output = '';

  constructor(
    bot: Bot,
    readonly server: FChatServer,
    modules: Record<string, string>,
  ) {
    // Hubot has no pacing, so Bulkhead's is off too: it would be all that was measured.
    this.home = new Home({ modules, credentials: accountOn(server, { send_interval: 0 }) });
    const args =
      bot === 'hubot'
        ? [join(HUBOT, 'bot.js'), this.home.path]
        : [distFile('bot.js'), 'run', '--home', this.home.path];
    this.startedAt = performance.now();
    this.child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
    this.child.stderr!.on('data', (text) => (this.output += text));
  }

  /** Runs `measure` once the bot is in its room, and cleans up. */
  static async with<T>(
    bot: Bot,
    server: FChatServer,
    modules: Record<string, string>,
    measure: (running: BotProcess) => Promise<T>,
  ) {
    const running = new BotProcess(bot, server, modules);
    try {
      await once(server, 'join', { signal: AbortSignal.timeout(TIMEOUT_MS) });
      return await measure(running);
    } catch (error) {
      console.error(running.output);
      throw error;
    } finally {
      running.child.kill('SIGKILL');
      await waitFor(() => !server.hasBot());
      running.home.remove();
    }
  }

  usage() {
    return usageOf(this.child.pid!);
  }

  /** Sends the block, if any, and then `!ping` in the room. Times the last of the replies. */
  ping(replies = 1, block?: Buffer) {
    const { server } = this;
    const texts: string[] = [];
    return new Promise<{ milliseconds: number; texts: string[] }>((resolve, reject) => {
      const timer = setTimeout(
        () => reject(new Error(`Only ${texts.length} of ${replies} replies came.`)),
        TIMEOUT_MS,
      );
      const hear = ({ text }: { text: string }) => {
        if (texts.push(text) < replies) return;
        resolve({ milliseconds: performance.now() - start, texts });
        server.off('speech', hear);
        clearTimeout(timer);
      };
      server.on('speech', hear);
      const start = performance.now();
      if (block) server.pushBlock(block);
      server.say({ from: 'Admin', room: LOBBY, text: '!ping' });
    });
  }
}
