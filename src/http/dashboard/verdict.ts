import type { AccountStatus, ModuleStatus } from '../../api/status.js';
import type { Snapshot } from '../snapshot.js';
import { h, type Child, type View } from './dom.js';
import { counted } from './format.js';
import { anchorOf, toneOf, type Tone } from './states.js';

/** The verdict mentions a module's error for this long. */
const RECENT_ERROR_MS = 10 * 60_000;

export interface Verdict {
  tone: Tone;
  headline: string;
  detail: Child[];
}

const link = (subject: AccountStatus | ModuleStatus, text: string): View =>
  h('a', { key: text, href: `#${anchorOf(subject)}` }, text);

const withCommas = (links: View[]): Child[] => links.flatMap((each, index) => [index > 0 && ', ', each]);

/** Sums up the bot's state in one line, with a link to each thing that is wrong. */
export function verdictOf({ status: { accounts, modules }, now }: Snapshot): Verdict {
  const unhealthy = [...accounts, ...modules].filter((each) => ['warn', 'bad'].includes(toneOf(each)));
  const faults = [
    ...unhealthy.map((each) =>
      link(each, `${each.name} ${each.state === 'failed' ? 'has' : 'is'} ${each.state}`),
    ),
    ...accounts.flatMap((account) => {
      const refused = account.rooms.filter(({ state }) => state === 'refused').length;
      return refused > 0 ? link(account, `${account.name} is kept out of ${counted(refused, 'room')}`) : [];
    }),
  ];
  const running = modules.filter(({ state }) => state === 'running');
  const withErrors = running
    .filter(({ lastError }) => lastError && Date.parse(now) - Date.parse(lastError.time) < RECENT_ERROR_MS)
    .map((module) => link(module, module.name));
  const errors = withErrors.length > 0 ? [' Recent errors in ', ...withCommas(withErrors), '.'] : [];
  if (faults.length > 0) {
    const tone = unhealthy.some((each) => toneOf(each) === 'bad') ? 'bad' : 'warn';
    return { tone, headline: 'Needs a look.', detail: [...withCommas(faults), '.', ...errors] };
  }
  const counts = `${counted(accounts.length, 'account')} connected, ${counted(running.length, 'module')} running.`;
  return {
    tone: 'good',
    headline: errors.length > 0 ? 'Up and running.' : 'All is well.',
    detail: [counts, ...errors],
  };
}
