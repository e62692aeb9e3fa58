import type { Snapshot } from '../snapshot.js';
import { empty, h, type View } from './dom.js';
import { amount, between } from './format.js';

const MAX_ROWS = 50;
const COLUMNS = ['Account', 'Module', 'To', 'Messages', 'Expires'];

export function outboxTable({ outbox, now }: Snapshot): View[] {
  if (outbox.length === 0) return [empty('Nothing is waiting to be sent.')];
  const rows = outbox
    .slice(0, MAX_ROWS)
    .map(({ account, module, chat, chatName, messages, parts, expires }) => {
      const count = parts > messages ? `${amount(messages)} (${amount(parts)} parts)` : amount(messages);
      const cells = [account, module, chatName || '–', count, `in ${between(now, expires)}`];
      return h(
        'tr',
        { key: JSON.stringify([account, module, chat]) },
        ...cells.map((text) => h('td', {}, text)),
      );
    });
  const head = h('thead', {}, h('tr', {}, ...COLUMNS.map((text) => h('th', { scope: 'col' }, text))));
  const more = outbox.length - rows.length;
  return [
    h('table', {}, head, h('tbody', {}, ...rows)),
    ...(more > 0 ? [empty(`And ${amount(more)} more.`)] : []),
  ];
}
