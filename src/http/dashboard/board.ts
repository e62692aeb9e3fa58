import type { ModuleStatus } from '../../api/status.js';
import type { Snapshot } from '../snapshot.js';
import { accountCards } from './accounts.js';
import { byId, h, patch } from './dom.js';
import { counted, period, timeOfDay } from './format.js';
import { LogPane } from './log.js';
import { moduleRows } from './modules.js';
import { outboxTable } from './outbox.js';
import { ApiError, type Session } from './session.js';
import { toneOf, summaryOf, type Tone, type Summary } from './states.js';

const POLL_MS = 1000;
const HIDDEN_POLL_MS = 15_000;
const NOTICE_MS = { good: 4000, other: 15_000 };

/** All that is shown after signing in, kept up to date. */
export class Board {
  private readonly root = byId('board');
  private readonly range = byId<HTMLSelectElement>('range');
  private readonly log = new LogPane();
  private readonly busy = new Set<string>();
  private snapshot?: Snapshot;
  /** Counts requests, so that a slow answer cannot overwrite a later one. */
  private polls = 0;
  private pollTimer?: number;
  private noticeTimer?: number;

  constructor(
    private readonly session: Session,
    private readonly onWrongToken: () => void,
  ) {
    this.range.addEventListener('change', () => void this.refresh());
    document.addEventListener('visibilitychange', () => void this.refresh());
    byId('flush').addEventListener('click', () => void this.flush());
    byId('modules').addEventListener('click', ({ target }) => {
      const { module, action } = (target as HTMLElement).dataset;
      if (module && action) void this.act(module, action);
    });
  }

  /** Goes on refreshing until `close`. */
  async refresh(): Promise<void> {
    if (!this.session.hasToken) return;
    clearTimeout(this.pollTimer);
    const poll = ++this.polls;
    const query = new URLSearchParams({ range: this.range.value, ...this.log.position });
    const answer = await this.session
      .call<Snapshot>('GET', `dashboard?${query}`)
      .catch((error: Error) => error);
    if (poll !== this.polls) return;
    if (answer instanceof ApiError && answer.status === 401) return this.onWrongToken();
    this.pollTimer = setTimeout(() => void this.refresh(), document.hidden ? HIDDEN_POLL_MS : POLL_MS);
    this.root.classList.toggle('stale', answer instanceof Error);
    if (answer instanceof Error) return this.showUnreachable();
    this.show(answer);
    this.log.add(answer);
    this.showSummary(summaryOf(answer));
  }

  close(): void {
    this.polls++;
    this.snapshot = undefined;
    this.root.hidden = true;
    this.log.add({ run: '', log: [] });
    for (const id of ['about', 'overview', 'accounts', 'modules', 'outbox', 'notice']) patch(byId(id), []);
    document.title = 'Bulkhead';
  }

  private show(snapshot: Snapshot): void {
    const { version, uptime } = snapshot.status;
    this.snapshot = snapshot;
    this.root.hidden = false;
    patch(byId('about'), [h('span', { class: 'version' }, `${version} · `), `up for ${period(uptime)}`]);
    patch(byId('accounts'), accountCards(snapshot));
    patch(byId('modules'), moduleRows(snapshot, this.busy));
    patch(byId('outbox'), outboxTable(snapshot));
    byId('flush').ariaDisabled = String(snapshot.outbox.length === 0);
  }

  private showUnreachable(): void {
    const age = this.snapshot ? `What you see is from ${timeOfDay(this.snapshot.now)}. ` : '';
    this.showSummary({ tone: 'bad', headline: 'The bot does not answer.', detail: `${age}Trying again…` });
  }

  private showSummary({ tone, headline, detail }: Summary): void {
    patch(byId('overview'), [h('p', { class: tone }, h('b', {}, headline), ` ${detail}`)]);
    document.title = tone === 'good' ? 'Bulkhead' : '(!) Bulkhead';
  }

  private async act(name: string, action: string): Promise<void> {
    if (this.busy.has(name)) return;
    this.busy.add(name);
    if (this.snapshot) this.show(this.snapshot);
    await this.post<ModuleStatus>(`modules/${encodeURIComponent(name)}/${action}`, (module) => {
      const state = action === 'reload' && module.state === 'running' ? 'reloaded' : module.state;
      this.notify(toneOf(module) === 'idle' ? 'good' : toneOf(module), `${name}: ${state}.`);
    });
    this.busy.delete(name);
    await this.refresh();
  }

  private async flush(): Promise<void> {
    if (!this.snapshot?.outbox.length || !confirm('Throw away all that is waiting to be sent?')) return;
    await this.post<{ flushed: number }>('flush', ({ flushed }) => {
      this.notify('good', `Threw away ${counted(flushed, 'message part')}.`);
    });
    await this.refresh();
  }

  private async post<T>(path: string, onDone: (answer: T) => void): Promise<void> {
    try {
      onDone(await this.session.call<T>('POST', path));
    } catch (error) {
      this.notify(
        'bad',
        error instanceof ApiError ? error.message : 'The bot did not answer. Is it running?',
      );
    }
  }

  private notify(tone: Tone, text: string): void {
    const notice = byId('notice');
    patch(notice, [h('p', { class: tone }, text)]);
    clearTimeout(this.noticeTimer);
    this.noticeTimer = setTimeout(() => patch(notice, []), NOTICE_MS[tone === 'good' ? tone : 'other']);
  }
}
