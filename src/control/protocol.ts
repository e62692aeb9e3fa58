// A command and the daemon exchange one line of JSON each way.
import type { Socket } from 'node:net';
import type { Status } from '../api/status.js';

export const MODULE_ACTIONS = ['enable', 'disable', 'reload'] as const;
export type ModuleAction = (typeof MODULE_ACTIONS)[number];

export type ControlRequest =
  | { action: 'status' | 'stop' }
  | { action: 'reconnect'; account: string }
  | { action: ModuleAction; module: string };

/** The status is the one after the action. After the answer to `stop`, the connection lasts until the process ends. */
export type ControlAnswer = { status: Status } | { error: string };

export const encode = (message: ControlRequest | ControlAnswer): string => `${JSON.stringify(message)}\n`;

/** Rejects if the connection fails or ends first, or the line is longer than `limit` characters. */
export function readLine(socket: Socket, limit: number): Promise<string> {
  return new Promise((resolve, reject) => {
    let text = '';
    const read = (more: string): void => {
      text += more;
      if (text.length > limit) reject(new Error(`A message may have ${limit} characters.`));
      else if (more.includes('\n')) resolve(text.slice(0, text.indexOf('\n')));
      else return;
      socket.off('data', read);
    };
    socket.setEncoding('utf8').on('data', read).on('error', reject);
    socket.on('close', () => reject(new Error('it closed the connection')));
  });
}
