// Each command's code is imported when it is wanted, so that the quick ones stay quick.
import { discardOutput, flushOutput, unblockOutput } from '../logging/standard-output.js';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { version } from '../util/package.js';
import { HELP, readCommandLine, type CommandLine } from './command-line.js';
import { CommandError, EXIT, UsageError } from './exit-status.js';
import { chosenHome, findHome } from './home.js';
import { printError, print } from './output.js';

/** With the daemon's own time to stop, this keeps an exit within eight seconds. */
const FLUSH_TIMEOUT_MS = 300;

/** Gives the exit status. */
export async function main(args: string[]): Promise<number> {
  // A closed pipe is no error, as in `bulkhead status | head -1`.
  process.stdout.on('error', () => undefined);
  try {
    return (await runCommand(readCommandLine(args))) ?? EXIT.ok;
  } catch (error) {
    return report(error);
  } finally {
    await flushOutput(FLUSH_TIMEOUT_MS);
    discardOutput();
  }
}

async function runCommand({ command, operand, home, json }: CommandLine): Promise<number | void> {
  switch (command) {
    case 'help':
      return print(...HELP);
    case 'version':
      return print(version);
    case 'init':
      return (await import('./init.js')).init(operand ?? chosenHome(home));
    case 'new':
      return (await import('./new-module.js')).newModule(findHome(home), operand!);
    case 'check':
      return (await import('./check.js')).check(findHome(home));
    case 'status':
      return (await import('./remote.js')).showStatus(findHome(home), json);
    case 'health':
      return (await import('./remote.js')).showHealth(findHome(home));
    case 'enable':
    case 'disable':
    case 'reload':
      return (await import('./remote.js')).changeModule(findHome(home), command, operand!);
    default:
      exitOnEarlySignal();
      unblockOutput();
      return (await import('./run.js')).run(findHome(home), command);
  }
}

/** Until the daemon listens for signals itself, there is nothing to clean up. */
function exitOnEarlySignal(): void {
  for (const signal of ['SIGTERM', 'SIGINT'] as const) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(EXIT.ok);
    });
  }
}

function report(error: unknown): number {
  const message = messageOf(error);
  if (error instanceof UsageError) {
    printError(`${message}\n"bulkhead --help" lists the commands.`);
    return EXIT.usage;
  }
  if (error instanceof SetupError || error instanceof CommandError) printError(message);
  else if (/^E[A-Z]+$/.test(codeOf(error) ?? ''))
    printError(`${message}\nCheck that path, this user's rights to it, and that the disk has room.`);
  else console.error('Bulkhead itself failed; please report this:', error);
  return error instanceof SetupError ? EXIT.setup : EXIT.failed;
}
