import type { ModuleError, ModuleStatus } from '../../api/status.js';
import type { Charts, Snapshot } from '../snapshot.js';
import { chart, sum } from './chart.js';
import { h, type View } from './dom.js';
import { amount, between, counted, shortTime } from './format.js';
import { badge } from './states.js';

/** @param busy The modules for which a request is under way. */
export function moduleRows({ status, charts, now }: Snapshot, busy: ReadonlySet<string>): View[] {
  if (status.modules.length === 0) {
    return [
      h('li', { class: 'empty' }, 'No modules yet. Save a file in the modules folder, and it appears here.'),
    ];
  }
  return status.modules.map((module) => {
    const { name, file, isolation, reason, lastError } = module;
    const series = charts.modules.find((each) => each.name === name);
    return h(
      'li',
      { key: name, class: 'module' },
      h(
        'div',
        { class: 'name' },
        h('div', { class: 'title' }, h('h3', {}, name), badge(module)),
        h('p', { class: 'faint' }, isolation === 'process' ? `${file} · own process` : file),
      ),
      ...(series ? moduleCharts(series) : []),
      counts(module),
      buttons(module, busy.has(name)),
      reason && reason !== lastError?.message && h('p', { class: 'reason' }, reason),
      lastError && errorBox(lastError, now),
    );
  });
}

function moduleCharts({ handled, handlingTime, errors }: Charts['modules'][number]): View[] {
  const total = sum(handled);
  return [
    chart({
      label: 'Handled',
      figure: amount(total),
      values: handled,
      failures: errors,
      format: amount,
      colour: 'traffic',
    }),
    chart({
      label: 'Time each',
      figure: total > 0 ? shortTime(sum(handlingTime) / total) : '–',
      values: handled.map((count, bar) => count && handlingTime[bar]! / count),
      format: shortTime,
      colour: 'second',
    }),
  ];
}

function counts({ queued, errors, crashes, dropped }: ModuleStatus): View {
  const problems = [
    errors > 0 && counted(errors, 'error'),
    crashes > 0 && counted(crashes, 'crash', 'crashes'),
    dropped > 0 && `${amount(dropped)} dropped`,
  ];
  return h(
    'div',
    { class: 'counts' },
    h('p', {}, h('span', { class: 'faint' }, 'Queue'), ' ', h('b', {}, amount(queued))),
    h('p', { class: 'problem-counts' }, problems.filter(Boolean).join(', ')),
  );
}

/** Enable and Disable are one element, and `aria-disabled` stands in for `disabled`, so that the focus stays. */
function buttons({ name, state }: ModuleStatus, isBusy: boolean): View {
  const button = (label: string): View =>
    h(
      'button',
      {
        type: 'button',
        'data-module': name,
        'data-action': label.toLowerCase(),
        'aria-label': `${label} ${name}`,
        'aria-disabled': String(isBusy),
      },
      label,
    );
  const isOff = state === 'disabled' || state === 'exited';
  return h('div', { class: 'buttons' }, !isOff && button('Reload'), button(isOff ? 'Enable' : 'Disable'));
}

function errorBox({ time, message, location, source }: ModuleError, now: string): View {
  return h(
    'div',
    { class: 'fault' },
    h('p', {}, h('b', {}, `Last error, ${between(time, now)} ago: `), message),
    location && h('pre', {}, h('span', { class: 'faint' }, location), source && h('code', {}, source)),
  );
}
