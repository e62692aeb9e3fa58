import { isProblem } from '../../util/log-levels.js';
import { MAX_LOG_ENTRIES, type NumberedEntry, type Snapshot } from '../snapshot.js';
import { byId, empty, h, patch, type View } from './dom.js';
import { dayOf, timeOfDay } from './format.js';

/** The end of the log. It follows new entries unless the reader has scrolled up. */
export class LogPane {
  private run = '';
  private lines: { entry: NumberedEntry; day: string; view: View }[] = [];
  private readonly pane = byId('log');
  private readonly search = byId<HTMLInputElement>('search');
  private readonly problems = byId<HTMLInputElement>('problems');

  constructor() {
    for (const filter of [this.search, this.problems]) filter.addEventListener('input', () => this.show());
  }

  /** Tells the daemon which entries are here already. */
  get position(): { run: string; seen: string } {
    return { run: this.run, seen: String(this.lines.at(-1)?.entry.number ?? 0) };
  }

  add({ run, log }: Pick<Snapshot, 'run' | 'log'>): void {
    const fresh = log.map((entry) => ({ entry, day: dayOf(entry.time), view: line(entry, run) }));
    const all = [...(run === this.run ? this.lines : []), ...fresh];
    const problems = all.filter(({ entry }) => isProblem(entry));
    const kept = new Set([...problems.slice(-MAX_LOG_ENTRIES), ...all.slice(-MAX_LOG_ENTRIES)]);
    this.lines = all.filter((each) => kept.has(each));
    this.run = run;
    this.show();
  }

  private show(): void {
    const { pane } = this;
    const isFollowing = pane.scrollHeight - pane.scrollTop - pane.clientHeight < 8;
    const chosen = this.lines.filter(({ entry }) => !this.problems.checked || isProblem(entry));
    const lines = chosen.slice(-MAX_LOG_ENTRIES).filter(({ entry }) => this.matchesSearch(entry));
    const views = lines.flatMap(({ day, view }, index) =>
      day === lines[index - 1]?.day ? [view] : [h('p', { key: day, class: 'day faint' }, day), view],
    );
    patch(pane, views.length > 0 ? views : [empty('No entries to show.')]);
    if (isFollowing) pane.scrollTop = pane.scrollHeight;
  }

  private matchesSearch({ source, message }: NumberedEntry): boolean {
    return `${source} ${message}`.toLowerCase().includes(this.search.value.trim().toLowerCase());
  }
}

function line({ number, time, level, source, message, detail }: NumberedEntry, run: string): View {
  return h(
    'div',
    { key: `${run} ${number}`, class: `entry ${level}` },
    h('time', { class: 'faint', datetime: time, title: new Date(time).toLocaleString() }, timeOfDay(time)),
    h('span', { class: 'level' }, level),
    h('span', { class: 'source faint' }, source),
    detail
      ? h('details', { class: 'message' }, h('summary', {}, message), h('pre', {}, detail))
      : h('span', { class: 'message' }, message),
  );
}
