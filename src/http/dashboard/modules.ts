import type { ModuleError, ModuleStatus } from '../../api/status.js';
import type { Charts, Snapshot } from '../snapshot.js';
import { chart, sum } from './chart.js';
import { h, type View } from './dom.js';
import { amount, between, counted, shortTime } from './format.js';
import type { ModulePanel } from './module-panel.js';
import { anchorOf, badge } from './states.js';

export interface ModuleControls {
  /** The modules for which a request is under way. */
  busy: ReadonlySet<string>;
  act(name: string, action: string): void;
  panelOf(name: string): ModulePanel;
}

export function moduleRows({ status, charts, now }: Snapshot, controls: ModuleControls): View[] {
  if (status.modules.length === 0) {
    return [
      h('li', { class: 'empty' }, 'No modules yet. Save a file in the modules folder, and it appears here.'),
    ];
  }
  return status.modules.map((module) => {
    const { name, file, isolation, reason, lastError } = module;
    const series = charts.modules.find((each) => each.name === name);
    const panel = controls.panelOf(name);
    return h(
      'li',
      { key: name, id: anchorOf(module), class: 'module', tabindex: '-1' },
      h(
        'div',
        { class: 'name' },
        h('div', { class: 'title' }, h('h3', {}, name), badge(module)),
        h('p', { class: 'faint' }, isolation === 'process' ? `${file} · own process` : file),
      ),
      ...(series ? moduleCharts(series) : []),
      counts(module),
      buttons(module, controls),
      reason && reason !== lastError?.message && h('p', { class: 'reason' }, reason),
      lastError && errorBox(lastError, now),
      panel.isOpen && panel.view(now, module.state === 'running'),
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
function buttons({ name, state }: ModuleStatus, controls: ModuleControls): View {
  const panel = controls.panelOf(name);
  const button = (label: string): View =>
    h(
      'button',
      {
        type: 'button',
        'aria-label': `${label} ${name}`,
        'aria-disabled': String(controls.busy.has(name)),
        onclick: () => controls.act(name, label.toLowerCase()),
      },
      label,
    );
  const isOff = state === 'disabled' || state === 'exited';
  return h(
    'div',
    { class: 'buttons' },
    !isOff && button('Reload'),
    button(isOff ? 'Enable' : 'Disable'),
    h(
      'button',
      {
        type: 'button',
        'aria-label': `Details of ${name}`,
        'aria-expanded': String(panel.isOpen),
        onclick: () => panel.toggle(),
      },
      'Details',
    ),
  );
}

function errorBox({ time, message, location, source }: ModuleError, now: string): View {
  return h(
    'div',
    { class: 'fault' },
    h('p', {}, h('b', {}, `Last error, ${between(time, now)} ago: `), message),
    location && h('pre', {}, h('span', { class: 'faint' }, location), source && h('code', {}, source)),
  );
}
