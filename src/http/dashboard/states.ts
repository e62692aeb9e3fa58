import type { AccountStatus, ModuleStatus } from '../../api/status.js';
import { h, type View } from './dom.js';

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

/** The id of an account's card or a module's row, for links to it. */
export const anchorOf = (subject: AccountStatus | ModuleStatus): string =>
  `${'network' in subject ? 'account' : 'module'}-${encodeURIComponent(subject.name)}`;

export function badge(subject: AccountStatus | ModuleStatus): View {
  return h('span', { class: `badge ${toneOf(subject)}` }, subject.state);
}
