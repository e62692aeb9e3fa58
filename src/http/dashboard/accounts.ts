import type { RoomStatus } from '../../api/status.js';
import type { Snapshot } from '../snapshot.js';
import { chart, sum } from './chart.js';
import { h, type View } from './dom.js';
import { amount, between, counted } from './format.js';
import { anchorOf, badge } from './states.js';

/** A longer list of rooms starts folded. */
const MAX_OPEN_ROOMS = 12;

export function accountCards({ status, charts, now }: Snapshot, reconnect: (name: string) => void): View[] {
  return status.accounts.map((account) => {
    const { name, network, reason, since, outbox, failed, reconnects } = account;
    const { frames = [], sent = [] } = charts.accounts.find((each) => each.name === name) ?? {};
    const counts = [
      `${amount(outbox)} in the outbox`,
      `${amount(failed)} not delivered`,
      counted(reconnects, 'reconnect'),
    ];
    return h(
      'li',
      { key: name, id: anchorOf(account), class: 'card account', tabindex: '-1' },
      h(
        'div',
        { class: 'title' },
        h('h3', {}, name),
        network !== name && h('span', { class: 'faint' }, network),
        badge(account),
        h('span', { class: 'faint' }, `for ${between(since, now)}`),
      ),
      reason && h('p', { class: 'reason' }, reason),
      chart({
        label: 'Received',
        figure: amount(sum(frames)),
        values: frames,
        format: amount,
        colour: 'traffic',
      }),
      chart({ label: 'Sent', figure: amount(sum(sent)), values: sent, format: amount, colour: 'second' }),
      account.rooms.length > 0 && roomList(account.rooms),
      h(
        'div',
        { key: 'footer', class: 'inline' },
        h('p', { class: 'faint' }, counts.join(' · ')),
        h(
          'button',
          { type: 'button', 'aria-label': `Reconnect ${name}`, onclick: () => reconnect(name) },
          'Reconnect',
        ),
      ),
    );
  });
}

function roomList(rooms: RoomStatus[]): View {
  const joined = rooms.filter(({ state }) => state === 'joined');
  const refused = rooms.filter(({ state }) => state === 'refused');
  return h(
    'div',
    { class: 'rooms' },
    joined.length > 0 &&
      h(
        'details',
        { open: joined.length <= MAX_OPEN_ROOMS ? '' : undefined },
        h('summary', { class: 'faint' }, `In ${counted(joined.length, 'room')}`),
        h('ul', { class: 'chips' }, ...joined.map(({ id, name }) => h('li', { key: id, title: id }, name))),
      ),
    ...refused.map(({ id, name, reason }) =>
      h(
        'p',
        { key: id, class: 'refused' },
        h('b', {}, 'Not in ', h('bdi', { title: id }, name)),
        reason && `: ${reason}`,
      ),
    ),
  );
}
