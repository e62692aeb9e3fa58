import { discardOutput, flushOutput } from '../logging/standard-output.js';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { staleBuildWarning, version } from '../util/package.js';
import { HELP, readCommandLine, type CommandLine } from './command-line.js';
import { COMMANDS, runDaemon } from './commands.js';
import { CommandError, EXIT, UsageError } from './exit-status.js';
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

async function runCommand({ command, ...args }: CommandLine): Promise<number | void> {
  if (command === 'help') return print(...HELP);
  if (command === 'version') return showVersion();
  return command ? COMMANDS[command].run(args) : runDaemon(args.home);
}

function showVersion(): void {
  print(version);
  const warning = staleBuildWarning();
  if (warning) printError(warning);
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
