import type { AccountStatus, ModuleStatus } from '../../api/status.js';
import type { Snapshot } from '../snapshot.js';
import { h, type View } from './dom.js';
import { counted } from './format.js';

/** The summary mentions a module's error for this long. */
const RECENT_ERROR_MS = 10 * 60_000;

export type Tone = 'good' | 'warn' | 'bad' | 'idle';

const TONES: Record<AccountStatus['state'] | ModuleStatus['state'], Tone> = {
  connected: 'good',
  connecting: 'warn',
  waiting: 'warn',
  stopped: 'bad',
  running: 'good',
  loading: 'idle',
  restarting: 'warn',
  disabled: 'idle',
  exited: 'idle',
  failed: 'bad',
};

/** A module that was disabled for crashing needs attention; one that somebody switched off does not. */
export function toneOf({ state, reason = '' }: AccountStatus | ModuleStatus): Tone {
  return state === 'disabled' && reason.includes('crash') ? 'bad' : TONES[state];
}

export function badge(subject: AccountStatus | ModuleStatus): View {
  return h('span', { class: `badge ${toneOf(subject)}` }, subject.state);
}

export interface Summary {
  tone: Tone;
  headline: string;
  detail: string;
}

/** Sums up the bot's state in one line. */
export function summaryOf({ status: { accounts, modules }, now }: Snapshot): Summary {
  const unhealthy = [...accounts, ...modules].filter((each) => ['warn', 'bad'].includes(toneOf(each)));
  if (unhealthy.length === 0) {
    const running = modules.filter(({ state }) => state === 'running').length;
    const detail = `${counted(accounts.length, 'account')} connected, ${counted(running, 'module')} running.`;
    const withErrors = modules
      .filter(
        ({ state, lastError }) =>
          state === 'running' && lastError && Date.parse(now) - Date.parse(lastError.time) < RECENT_ERROR_MS,
      )
      .map(({ name }) => name);
    return withErrors.length === 0
      ? { tone: 'good', headline: 'All is well.', detail }
      : {
          tone: 'good',
          headline: 'Up and running.',
          detail: `${detail} Recent errors in ${withErrors.join(', ')}.`,
        };
  }
  return {
    tone: unhealthy.some((each) => toneOf(each) === 'bad') ? 'bad' : 'warn',
    headline: 'Needs a look.',
    detail: `${unhealthy.map(({ name, state }) => `${name} ${state === 'failed' ? 'has' : 'is'} ${state}`).join(', ')}.`,
  };
}
