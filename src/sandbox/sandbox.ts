import { once } from 'node:events';
import { clearLine, createInterface, cursorTo, type Interface } from 'node:readline';
import { parseAccount } from '../config/index.js';
import type { Settings } from '../config/types.js';
import { Daemon, type DaemonOptions } from '../daemon/daemon.js';
import { flushOutput } from '../logging/standard-output.js';
import { networks } from '../networks/index.js';
import type { SandboxServer } from '../networks/sandbox-server.js';
import { settlesWithin, sleep, systemClock } from '../util/clock.js';
import { OPERATOR, SandboxConsole } from './console.js';

const DEMO_COMMANDS = ['help', 'echo Hello from the sandbox', 'roll 2d6'];
/** How long piped input waits for one line's answers, beyond a module's `timeout`. */
const LINE_TIMEOUT_MS = 10_000;
/** How long leaving the terminal waits for answers that are on their way. */
const QUIT_TIMEOUT_MS = 3000;
/** How long a slow reader gets to take the last answers. */
const READER_TIMEOUT_MS = 3000;

type SandboxOptions = Pick<DaemonOptions, 'home' | 'env' | 'dataFolder' | 'logFolder' | 'secrets'>;

/** The bot against a server on loopback, with the terminal as its user. The server lasts as long as the process. */
export class Sandbox {
  readonly daemon: Daemon;
  private readonly terminal: SandboxConsole;
  private prompt?: Interface;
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
    const printNotice = (text: string): void => this.writeAbovePrompt(process.stderr, text);
    this.daemon = new Daemon({
      ...options,
      accounts: [{ ...account, reconnect: { first: 0, max: 0, give_up_after: 0 } }],
      adjustSettings: onEveryAccount,
      print: printNotice,
    });
    this.terminal = new SandboxConsole(
      server,
      (text) => this.writeAbovePrompt(process.stdout, text),
      printNotice,
    );
    this.daemon.onStop(() => {
      this.stopped = true;
      this.prompt?.close();
      // Drop unsent messages, or they would appear when the sandbox is next opened.
      this.daemon.engine.services.admin.flush();
    });
  }

  /** Starts the daemon, and resolves when the user leaves or the input ends. */
  async converse(): Promise<void> {
    await this.daemon.start();
    await this.server.botPresent;
    if (!this.stopped) await (process.stdin.isTTY ? this.chat() : this.readPipedInput());
    await flushOutput(READER_TIMEOUT_MS);
  }

  private async chat(): Promise<void> {
    const { terminal } = this;
    terminal.greet();
    // With the answers sent to a file, the prompt stays on the screen.
    const output = process.stdout.isTTY ? process.stdout : process.stderr;
    const prompt = (this.prompt = createInterface({ input: process.stdin, output, prompt: terminal.prompt }));
    let interrupted = false;
    prompt.on('SIGINT', () => {
      interrupted = true;
      prompt.close();
    });
    prompt.on('line', (line) => {
      if (!this.prompt || terminal.enter(line) === 'quit') return prompt.close();
      prompt.setPrompt(terminal.prompt);
      prompt.prompt();
    });
    prompt.once('close', () => (this.prompt = undefined));
    prompt.prompt();
    await once(prompt, 'close');
    if (output.isTTY) erase(output);
    if (!interrupted && !this.stopped) await settlesWithin(systemClock, QUIT_TIMEOUT_MS, this.answered());
  }

  /** Each line waits for the answers to the one before, so that a script can hold a conversation. */
  private async readPipedInput(): Promise<void> {
    const { terminal } = this;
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

  private writeAbovePrompt(stream: NodeJS.WriteStream, text: string): void {
    const prompt = stream.isTTY && this.prompt?.terminal ? this.prompt : undefined;
    if (prompt) erase(stream);
    stream.write(text);
    prompt?.prompt(true);
  }
}

function erase(terminal: NodeJS.WriteStream): void {
  clearLine(terminal, 0);
  cursorTo(terminal, 0);
}

/** The sandbox's account has its own name, which no module's `accounts` lists. */
function onEveryAccount(settings: Settings): Settings {
  const modules = Object.entries(settings.modules).map(([name, config]) => [
    name,
    { ...config, accounts: null },
  ]);
  return { ...settings, modules: Object.fromEntries(modules) as Settings['modules'] };
}
