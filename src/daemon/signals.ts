import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { writesToTerminal } from '../logging/standard-output.js';

const STANDARD_DESCRIPTORS = [0, 1, 2];

export interface SignalHandlers {
  /** @param reason A sentence for the log and the status. */
  stop(reason: string): void;
  reload(): void;
}

/** SIGHUP means that the terminal has closed if the output goes to one, and otherwise asks for a reload. */
export function handleSignals(handlers: SignalHandlers): void {
  // A terminal that has closed is no longer recognised as one, so this is settled now.
  const terminals = STANDARD_DESCRIPTORS.filter((descriptor) => isatty(descriptor));
  process.on('SIGTERM', () => handlers.stop('It got SIGTERM, as from "kill" or a service manager.'));
  process.on('SIGINT', () => handlers.stop('It got SIGINT, as from Ctrl-C.'));
  process.on('SIGHUP', () => {
    if (writesToTerminal()) handlers.stop('Its terminal was closed (SIGHUP).');
    else handlers.reload();
  });
  // At its exit Node restores each terminal's modes, and aborts if that terminal has closed.
  process.on('exit', () => {
    for (const descriptor of terminals) if (!isatty(descriptor)) closeSync(descriptor);
  });
}
