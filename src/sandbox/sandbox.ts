import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { parseAccount } from '../config/index.js';
import type { Settings } from '../config/types.js';
import { Daemon, type DaemonOptions } from '../daemon/daemon.js';
import { flushOutput } from '../logging/standard-output.js';
import { networks } from '../networks/index.js';
import type { SandboxServer } from '../networks/sandbox-server.js';
import { settlesWithin, sleep, systemClock } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { Chat, OPERATOR } from './chat.js';
import { SandboxConsole } from './console.js';
import { Prompt } from './prompt.js';

const DEMO_COMMANDS = ['help', 'echo Hello from the sandbox', 'roll 2d6'];
/** How long piped input waits for one line's answers, beyond a module's `timeout`. */
const LINE_TIMEOUT_MS = 10_000;
/** How long leaving the terminal waits for answers that are on their way. */
const QUIT_TIMEOUT_MS = 3000;
/** How long a slow reader gets to take the last answers. */
const READER_TIMEOUT_MS = 3000;

type SandboxOptions = Pick<
  DaemonOptions,
  'home' | 'env' | 'dataFolder' | 'logFolder' | 'secrets' | 'readCredentials' | 'inspected'
>;

/** The bot against a server on loopback, with the terminal as its user. The server lasts as long as the process. */
export class Sandbox {
  readonly daemon: Daemon;
  readonly chat: Chat;
  private prompt?: Prompt;
  private stopped = false;

  static async open(options: SandboxOptions): Promise<Sandbox> {
    const network = networks.find((each) => 'sandbox' in each)!;
    return new Sandbox(network.name, await network.sandbox!(), options);
  }

  private constructor(
    network: string,
    private readonly server: SandboxServer,
    options: SandboxOptions,
  ) {
    const account = parseAccount('sandbox', { network, ...server.credentials, admins: [OPERATOR] });
    this.daemon = new Daemon({
      ...options,
      accounts: [{ ...account, reconnect: { first: 0, max: 0, give_up_after: 0 } }],
      // The terminal shows the log already, so alerts would only repeat it.
      adjustSettings: (settings) => ({ ...onEveryAccount(settings), alerts: false }),
      print: (line) => this.write(process.stderr, line),
    });
    this.chat = new Chat(server, this.daemon.engine);
    this.daemon.onStop(() => {
      this.stopped = true;
      this.prompt?.close();
      // Drop unsent messages, or they would appear when the sandbox is next opened.
      this.daemon.engine.services.admin.flush();
    });
  }

  /**
   * Starts the daemon, and resolves when the user leaves or the input ends.
   * @param openDashboard Serves the dashboard, and gives a link to it. It is called at the first `/web`.
   */
  async converse(openDashboard: () => Promise<string>): Promise<void> {
    const printNotice = (text: string): void => this.write(process.stderr, text);
    let link: Promise<string> | undefined;
    const terminal = new SandboxConsole(this.server, this.chat, {
      print: (text) => this.write(process.stdout, text),
      printNotice,
      showDashboard: () =>
        void (link ??= openDashboard()).then(
          (url) => printNotice(`Open this link. It works until you leave the sandbox:\n${url}\n`),
          (error) => {
            link = undefined;
            this.daemon.log.error(messageOf(error));
          },
        ),
    });
    await this.daemon.start();
    await this.server.botPresent;
    if (!this.stopped) await (process.stdin.isTTY ? this.readTyped(terminal) : this.readPiped(terminal));
    await flushOutput(READER_TIMEOUT_MS);
  }

  private async readTyped(terminal: SandboxConsole): Promise<void> {
    terminal.greet();
    this.prompt = new Prompt(terminal, join(this.daemon.options.dataFolder, 'history'));
    if ((await this.prompt.ended) === 'left' && !this.stopped)
      await settlesWithin(systemClock, QUIT_TIMEOUT_MS, this.answered());
  }

  /** Each line waits for the answers to the one before, so that a script can hold a conversation. */
  private async readPiped(terminal: SandboxConsole): Promise<void> {
    let hadInput = false;
    await this.answered();
    for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
      hadInput = true;
      if (this.stopped || terminal.enter(line.replace(/^\uFEFF/, '')) === 'quit') break;
      await this.answered();
    }
    if (hadInput) return;
    const [prefix = '!'] = this.daemon.engine.settings.prefix;
    for (const line of DEMO_COMMANDS.map((each) => prefix + each)) {
      if (this.stopped) return;
      process.stdout.write(`${terminal.prompt}${line}\n`);
      terminal.enter(line);
      await this.answered();
    }
    process.stdout.write('That was a demonstration, as there was no input. Run it in a terminal to chat.\n');
  }

  private async answered(): Promise<void> {
    const { engine } = this.daemon;
    let waiting = true;
    const isRestarting = (): boolean =>
      engine.status().modules.some((each) => each.state === 'restarting' && each.queued > 0);
    const settled = async (): Promise<void> => {
      await this.server.synced();
      await engine.settled();
      while (waiting && isRestarting()) {
        await sleep(systemClock, 100);
        await engine.settled();
      }
    };
    await settlesWithin(
      systemClock,
      engine.settings.module_defaults.timeout * 1000 + LINE_TIMEOUT_MS,
      settled(),
    );
    waiting = false;
  }

  private write(stream: NodeJS.WriteStream, text: string): void {
    if (this.prompt) this.prompt.writeAbove(stream, text);
    else stream.write(text);
  }
}

/** The sandbox's account has its own name, which no module's `accounts` lists. */
function onEveryAccount(settings: Settings): Settings {
  const modules = Object.entries(settings.modules).map(([name, config]) => [
    name,
    { ...config, accounts: null },
  ]);
  return { ...settings, modules: Object.fromEntries(modules) as Settings['modules'] };
}
