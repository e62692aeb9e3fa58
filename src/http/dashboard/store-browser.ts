import type { StorePage } from '../details.js';
import { empty, h, valueOf, type View } from './dom.js';
import { reasonOf, type Session } from './session.js';

/** Shows a store a page at a time. It reads only when asked, so that entries stay put under the reader's eyes. */
export class StoreBrowser {
  private prefix = '';
  private page?: StorePage;
  private error?: string;
  /** Counts requests, so that a slow answer cannot overwrite a later one. */
  private requests = 0;

  constructor(
    private readonly path: string,
    private readonly session: Session,
    private readonly redraw: () => void,
  ) {}

  /** Reads the first page afresh, or adds the page named `next`. */
  async load(next?: string): Promise<void> {
    const request = ++this.requests;
    const query = new URLSearchParams({ prefix: this.prefix, ...(next && { page: next }) });
    const answer = await this.session.call<StorePage>('GET', `${this.path}?${query}`).catch(reasonOf);
    if (request !== this.requests) return;
    this.error = typeof answer === 'string' ? answer : undefined;
    if (typeof answer !== 'string')
      this.page = { ...answer, entries: [...(next ? this.page!.entries : []), ...answer.entries] };
    this.redraw();
  }

  view(): View {
    const { page, prefix, error } = this;
    const search = (event: Event): void => {
      this.prefix = valueOf(event.target);
      void this.load();
    };
    const showMore = (event: Event): void => {
      // The button goes with the last page, and would take the focus with it.
      (event.target as Element).closest<HTMLElement>('.entries')!.focus({ preventScroll: true });
      void this.load(page?.next);
    };
    return h(
      'div',
      { class: 'store' },
      h(
        'div',
        { class: 'inline' },
        h('input', {
          type: 'search',
          placeholder: 'Keys that start with…',
          'aria-label': 'Keys that start with',
          value: prefix,
          oninput: search,
        }),
        h('button', { type: 'button', onclick: () => void this.load() }, 'Refresh'),
      ),
      error && h('p', { class: 'mistake', role: 'alert' }, error),
      page?.entries.length === 0 && empty(prefix ? 'No key starts with that.' : 'Nothing is stored.'),
      page &&
        page.entries.length > 0 &&
        h(
          'div',
          { class: 'entries', tabindex: '0', role: 'group', 'aria-label': 'Entries' },
          h('dl', {}, ...page.entries.flatMap(({ key, value }) => [h('dt', {}, key), h('dd', {}, value)])),
          page.next && h('button', { type: 'button', onclick: showMore }, 'Show more'),
        ),
    );
  }
}
