import type { ModuleStatus } from '../../api/status.js';
import type { Snapshot } from '../snapshot.js';
import { accountCards } from './accounts.js';
import { ChatPane } from './chat.js';
import { byId, h, patch } from './dom.js';
import { counted, period, timeOfDay } from './format.js';
import { LogPane } from './log.js';
import { ModulePanel } from './module-panel.js';
import { moduleRows } from './modules.js';
import { outboxTable } from './outbox.js';
import { ApiError, reasonOf, type Session } from './session.js';
import { toneOf, type Tone } from './states.js';
import { verdictOf, type Verdict } from './verdict.js';

const POLL_MS = 1000;
/** While the bot's answer is awaited in the chat pane. */
const QUICK_POLL_MS = 200;
const HIDDEN_POLL_MS = 15_000;
const NOTICE_MS = { good: 4000, other: 15_000 };

/** All that is shown after signing in, kept up to date. */
export class Board {
  private readonly root = byId('board');
  private readonly range = byId<HTMLSelectElement>('range');
  private readonly log = new LogPane();
  private readonly busy = new Set<string>();
  private readonly panels = new Map<string, ModulePanel>();
  private chat?: ChatPane;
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
    addEventListener('beforeunload', (event) => {
      if ([...this.panels.values()].some((panel) => panel.form.hasChanges)) event.preventDefault();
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
    const delay = this.chat?.awaitsAnswer ? QUICK_POLL_MS : POLL_MS;
    this.pollTimer = setTimeout(() => void this.refresh(), document.hidden ? HIDDEN_POLL_MS : delay);
    this.root.classList.toggle('stale', answer instanceof Error);
    if (answer instanceof Error) return this.showUnreachable();
    this.snapshot = answer;
    for (const [name, panel] of this.panels) {
      if (answer.status.modules.some((module) => module.name === name)) void panel.refresh();
      else this.panels.delete(name);
    }
    this.show();
    this.log.add(answer);
    this.showVerdict(verdictOf(answer));
  }

  close(): void {
    this.polls++;
    this.snapshot = this.chat = undefined;
    this.panels.clear();
    this.root.hidden = true;
    this.log.add({ run: '', log: [] });
    for (const id of ['about', 'overview', 'chat', 'accounts', 'modules', 'outbox', 'notice'])
      patch(byId(id), []);
    document.title = 'Bulkhead';
  }

  private show(): void {
    const { snapshot } = this;
    if (!snapshot) return;
    const { version, uptime } = snapshot.status;
    this.root.hidden = false;
    patch(byId('about'), [h('span', { class: 'version' }, `${version} · `), `up for ${period(uptime)}`]);
    patch(
      byId('accounts'),
      accountCards(snapshot, (name) => void this.reconnect(name)),
    );
    patch(
      byId('modules'),
      moduleRows(snapshot, {
        busy: this.busy,
        act: (name, action) => void this.act(name, action),
        panelOf: (name) => this.panelOf(name),
      }),
    );
    patch(byId('outbox'), outboxTable(snapshot));
    byId('flush').ariaDisabled = String(snapshot.outbox.length === 0);
    byId('chat').hidden = !snapshot.chat;
    if (snapshot.chat)
      (this.chat ??= new ChatPane(this.session, snapshot.chat, () => void this.refresh())).show(
        snapshot.chat,
      );
  }

  private panelOf(name: string): ModulePanel {
    if (!this.panels.has(name)) this.panels.set(name, new ModulePanel(name, this.session, () => this.show()));
    return this.panels.get(name)!;
  }

  private showUnreachable(): void {
    const age = this.snapshot ? `What you see is from ${timeOfDay(this.snapshot.now)}. ` : '';
    this.showVerdict({ tone: 'bad', headline: 'The bot does not answer.', detail: [`${age}Trying again…`] });
  }

  private showVerdict({ tone, headline, detail }: Verdict): void {
    patch(byId('overview'), [h('p', { class: tone }, h('b', {}, headline), ' ', ...detail)]);
    document.title = tone === 'good' ? 'Bulkhead' : '(!) Bulkhead';
  }

  private async act(name: string, action: string): Promise<void> {
    if (this.busy.has(name)) return;
    this.busy.add(name);
    this.show();
    await this.post<ModuleStatus>(`modules/${encodeURIComponent(name)}/${action}`, (module) => {
      const state = action === 'reload' && module.state === 'running' ? 'reloaded' : module.state;
      this.notify(toneOf(module) === 'idle' ? 'good' : toneOf(module), `${name}: ${state}.`);
    });
    this.busy.delete(name);
    await this.refresh();
  }

  private async reconnect(name: string): Promise<void> {
    const isConnected = this.snapshot?.status.accounts.some(
      (each) => each.name === name && each.state === 'connected',
    );
    if (isConnected && !confirm(`${name} is connected. Log it out and in again?`)) return;
    await this.post(`accounts/${encodeURIComponent(name)}/reconnect`, () =>
      this.notify('good', `${name}: reconnecting.`),
    );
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
      this.notify('bad', reasonOf(error));
    }
  }

  private notify(tone: Tone, text: string): void {
    const notice = byId('notice');
    patch(notice, [h('p', { class: tone }, text)]);
    clearTimeout(this.noticeTimer);
    this.noticeTimer = setTimeout(() => patch(notice, []), NOTICE_MS[tone === 'good' ? tone : 'other']);
  }
}
