import type { ModuleDetails } from '../details.js';
import { empty, h, type Child, type View } from './dom.js';
import { amount, between, dayOf, timeOfDay } from './format.js';
import { reasonOf, type Session } from './session.js';
import { SettingsForm } from './settings-form.js';
import { StoreBrowser } from './store-browser.js';

/** What "Details" opens under a module: its settings, commands, coming jobs and store. */
export class ModulePanel {
  isOpen = false;
  readonly form: SettingsForm;
  private readonly path: string;
  private readonly store: StoreBrowser;
  /** A sentence says why there are none. */
  private details: ModuleDetails | string = 'Loading…';
  /** Counts requests, so that a slow answer cannot overwrite a later one. */
  private requests = 0;
  private answered = 0;

  constructor(
    private readonly name: string,
    private readonly session: Session,
    private readonly redraw: () => void,
  ) {
    this.path = `dashboard/modules/${encodeURIComponent(name)}`;
    this.store = new StoreBrowser(`${this.path}/store`, session, redraw);
    this.form = new SettingsForm(name, redraw, async (changes) => {
      try {
        await session.call('POST', `${this.path}/settings`, changes);
      } finally {
        await this.refresh();
      }
    });
  }

  toggle(): void {
    this.isOpen = !this.isOpen;
    this.redraw();
    if (this.isOpen) void Promise.all([this.refresh(), this.store.load()]);
  }

  async refresh(): Promise<void> {
    if (!this.isOpen) return;
    const request = ++this.requests;
    // After a failure the form stays, since somebody may be typing in it.
    const answer = await this.session
      .call<ModuleDetails>('GET', this.path)
      .catch((error) => (typeof this.details === 'string' ? reasonOf(error) : this.details));
    if (request < this.answered) return;
    this.answered = request;
    this.details = answer;
    if (typeof answer !== 'string') this.form.fields = answer.settings;
    this.redraw();
  }

  view(now: string, isRunning: boolean): View {
    const { details } = this;
    if (typeof details === 'string') return h('div', { class: 'panel' }, empty(details));
    const part = (title: string, ...content: Child[]): View =>
      h(
        'div',
        { key: title, role: 'group', 'aria-label': `${title} of ${this.name}` },
        h('h4', {}, title),
        ...content,
      );
    const none = empty(isRunning ? 'None.' : 'None while it is not running.');
    const parts = [
      part('Settings', this.form.view()),
      part('Commands', details.commands.length > 0 ? commandList(details) : none),
      part('Coming jobs', ...(details.jobs.length > 0 ? jobList(details, now) : [none])),
      part('Store', this.store.view()),
    ];
    // A form fills the first column by itself.
    const split = typeof details.settings === 'string' ? 2 : 1;
    const columns = [parts.slice(0, split), parts.slice(split)];
    return h('div', { class: 'panel' }, ...columns.map((column) => h('div', { class: 'stack' }, ...column)));
  }
}

function commandList({ commands }: ModuleDetails): View {
  const items = commands.map(({ usage, description, notes }) =>
    h(
      'li',
      {},
      h('code', {}, usage),
      notes.length > 0 && h('span', { class: 'faint' }, notes.join(' · ')),
      h('p', {}, description),
    ),
  );
  return h('ul', { class: 'rows' }, ...items);
}

function jobList({ jobs, moreJobs }: ModuleDetails, now: string): Child[] {
  const when = (due: string): View =>
    h(
      'time',
      { datetime: due, title: `${dayOf(due)}, ${timeOfDay(due)}` },
      Date.parse(due) > Date.parse(now) ? `in ${between(now, due)}` : 'due now',
    );
  const items = jobs.map(({ name, due, rule }) =>
    h(
      'li',
      {},
      h('span', {}, h('code', {}, name), ' ', h('span', { class: 'faint' }, rule)),
      due ? when(due) : h('span', {}, 'never'),
    ),
  );
  return [h('ul', { class: 'rows' }, ...items), moreJobs > 0 && empty(`And ${amount(moreJobs)} more.`)];
}
