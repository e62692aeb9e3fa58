// Each command's code is imported when it is wanted, so that the quick ones stay quick.
import type { ModuleAction } from '../control/protocol.js';
import { unblockOutput, writesToTerminal } from '../logging/standard-output.js';
import { EXIT } from './exit-status.js';
import { chosenHome, findHome } from './home.js';

export interface Option {
  summary: string;
  short?: string;
  /** For an option that takes a value: its placeholder in the help, and what to say if it is left out. */
  value?: { name: string; missing: string };
}

export const OPTIONS = {
  home: {
    summary: "The bot's folder; else BULKHEAD_HOME, else the working directory",
    value: { name: 'DIR', missing: 'a folder, as in "--home my-bot"' },
  },
  json: { summary: 'With status: print JSON' },
  follow: { summary: 'With logs: go on showing new lines', short: 'f' },
  inspect: {
    summary: 'With sandbox: let a debugger attach to this module',
    value: { name: 'NAME', missing: 'a module, as in "--inspect dice"' },
  },
  help: { summary: 'Show this', short: 'h' },
  version: { summary: 'Show the version', short: 'v' },
} satisfies Record<string, Option>;

export type OptionName = keyof typeof OPTIONS;

/** What was typed after the command. */
export type Arguments = { operand?: string } & {
  [Name in OptionName]?: (typeof OPTIONS)[Name] extends { value: object } ? string : boolean;
};

export interface Command {
  summary: string;
  /** The operand's placeholder in the help. In brackets, it may be left out. */
  operand?: string;
  /** What the operand names, for the error when it is left out. */
  operandNames?: string;
  /** The options that it takes besides --home. */
  options?: OptionName[];
  /** Gives the exit status; by default 0. */
  run(args: Arguments): Promise<number | void>;
}

const MODULE_OPERAND = { operand: 'NAME', operandNames: 'the module' };

export const COMMANDS = {
  run: {
    summary: 'Run the bot; missing credentials are an error',
    run: ({ home }) => runDaemon(home, 'run'),
  },
  sandbox: {
    summary: 'Chat with the bot in the terminal, with no account',
    options: ['inspect'],
    run: ({ home, inspect }) => runDaemon(home, 'sandbox', inspect),
  },
  init: {
    summary: 'Make a home with the bundled modules; overwrites nothing',
    operand: '[DIR]',
    run: async ({ home, operand }) => (await import('./init.js')).init(operand ?? chosenHome(home)),
  },
  new: {
    summary: 'Write a module and its test',
    ...MODULE_OPERAND,
    run: async ({ home, operand }) => (await import('./new-module.js')).newModule(findHome(home), operand!),
  },
  add: {
    summary: 'Install a module that is an npm package, or upgrade it',
    operand: 'PACKAGE',
    operandNames: 'the package',
    run: async ({ home, operand }) => (await import('./add.js')).add(findHome(home), operand!),
  },
  check: {
    summary: 'Check the configuration and load every module, without connecting',
    run: async ({ home }) => (await import('./check.js')).check(findHome(home)),
  },
  status: {
    summary: "Show the running bot's accounts and modules",
    options: ['json'],
    run: async ({ home, json }) => (await import('./status.js')).showStatus(findHome(home), json),
  },
  health: {
    summary: 'Exit 0 if the bot runs and every account is connected',
    run: async ({ home }) => (await import('./health.js')).showHealth(findHome(home)),
  },
  logs: {
    summary: 'Show the end of the log',
    options: ['follow'],
    run: async ({ home, follow }) => (await import('./logs.js')).showLogs(findHome(home), follow),
  },
  stop: {
    summary: 'Stop the running bot, and wait until it has ended',
    run: async ({ home }) => (await import('./stop.js')).stop(findHome(home)),
  },
  reconnect: {
    summary: "Lift an account's stop, and make it log in afresh",
    operand: 'ACCOUNT',
    operandNames: 'the account',
    run: async ({ home, operand }) => (await import('./reconnect.js')).reconnect(findHome(home), operand!),
  },
  enable: moduleCommand('enable', 'Start a module that is not running'),
  disable: moduleCommand('disable', 'Stop a module until it is enabled, even after a restart'),
  reload: moduleCommand('reload', 'Load a module afresh'),
  update: {
    summary: "Replace the home's unedited copies of the bundled modules with this version's",
    run: async ({ home }) => (await import('./update.js')).update(findHome(home)),
  },
  backup: {
    summary: "Save the bot's data in one file, also while it runs",
    operand: 'FILE',
    operandNames: 'the file to write',
    run: async ({ home, operand }) => (await import('./backup.js')).backup(findHome(home), operand!),
  },
  restore: {
    summary: "Replace a stopped bot's data with a backup, and keep what it replaces",
    operand: 'FILE',
    operandNames: 'the backup',
    run: async ({ home, operand }) => (await import('./backup.js')).restore(findHome(home), operand!),
  },
  stored: {
    summary: 'Show what is stored for each module and account, removed ones too',
    run: async ({ home }) => (await import('./stored.js')).showStored(findHome(home)),
  },
  forget: {
    summary: 'Clear what is stored for a removed module or account, or in a shared store',
    operand: 'NAME',
    operandNames: 'what to clear',
    run: async ({ home, operand }) => (await import('./stored.js')).forget(findHome(home), operand!),
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

function moduleCommand(action: ModuleAction, summary: string): Command {
  return {
    summary,
    ...MODULE_OPERAND,
    run: async ({ home, operand }) =>
      (await import('./change-module.js')).changeModule(findHome(home), action, operand!),
  };
}

/** Without a `mode`, the files in the home decide between the bot and the sandbox. */
export async function runDaemon(
  home: string | undefined,
  mode?: 'run' | 'sandbox',
  inspected?: string,
): Promise<number> {
  // Until the daemon listens for signals itself, there is nothing to clean up.
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
    process.on(signal, () => {
      if (signal === 'SIGHUP' && !writesToTerminal()) return;
      if (process.listenerCount(signal) === 1) process.exit(EXIT.ok);
    });
  }
  unblockOutput();
  return (await import('./run.js')).run(findHome(home), mode, inspected);
}
