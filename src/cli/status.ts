import type { AccountStatus, ModuleStatus, Status } from '../api/status.js';
import { formatDuration } from '../util/duration.js';
import { print, printError, table } from './output.js';
import { ask } from './remote.js';

const ACCOUNT_COLUMNS = ['network', 'state', 'frames', 'sent', 'failed', 'outbox', 'reconnects'] as const;
const MODULE_COLUMNS = ['state', 'queued', 'handled', 'errors', 'crashes', 'dropped'] as const;

export async function showStatus(home: string, json = false): Promise<void> {
  const { status, place, botAbsence } = await ask(home, { action: 'status' });
  if (json) process.stdout.write(`${JSON.stringify(status, null, 2)}\n`);
  else print(...statusLines(status, place));
  if (botAbsence) printError(botAbsence);
}

/** The tables, and under them what is wrong. */
function statusLines({ version, pid, uptime, accounts, modules }: Status, place: string): string[] {
  const notes = [...accounts, ...modules].flatMap(notesOn);
  return [
    `Bulkhead ${version} has been running${place} for ${formatDuration(uptime, 'spaced')}${pid ? `, as process ${pid}` : ''}.`,
    '',
    ...listing('account', accounts, ACCOUNT_COLUMNS),
    '',
    ...roomListing(accounts),
    ...listing('module', modules, MODULE_COLUMNS),
    ...(notes.length > 0 ? ['', ...notes] : []),
  ];
}

function listing<Row extends { name: string }>(
  title: string,
  rows: Row[],
  columns: readonly (keyof Row & string)[],
): string[] {
  return table([
    [title, ...columns].map((heading) => heading.toUpperCase()),
    ...rows.map((row) => [row.name, ...columns.map((column) => String(row[column]))]),
  ]);
}

function roomListing(accounts: AccountStatus[]): string[] {
  // A daemon of version 0.1.0, which may still run after an upgrade, lists no rooms.
  const rows = accounts.flatMap(({ name: account, rooms = [] }) =>
    rooms.map(({ id, name, state, reason = '' }) => [
      name === id ? id : `${name} (${id})`,
      account,
      `${state}${reason && `: ${reason}`}`,
    ]),
  );
  return rows.length > 0 ? [...table([['ROOM', 'ACCOUNT', 'STATE'], ...rows]), ''] : [];
}

function notesOn(part: AccountStatus | ModuleStatus): string[] {
  const error = 'lastError' in part ? part.lastError : undefined;
  const notes = part.reason && part.reason !== error?.message ? [part.reason] : [];
  if (error) {
    const age = formatDuration((Date.now() - Date.parse(error.time)) / 1000, 'spaced');
    notes.push(`${age} ago${error.location ? `, at ${error.location}` : ''}: ${error.message}`);
  }
  return notes.map((note) => `${part.name}: ${note}`);
}
