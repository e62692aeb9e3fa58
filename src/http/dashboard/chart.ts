import { MAX_BARS } from '../snapshot.js';
import { h, type View } from './dom.js';

const HEIGHT = 30;
const BAR_SPACING = 4;
/** Keeps a single message visible beside a flood. */
const MIN_BAR_HEIGHT = 2;

export interface Chart {
  label: string;
  /** The figure for the whole range. */
  figure: string;
  values: number[];
  /** The part of each value that is drawn as failed. */
  failures?: number[];
  format: (value: number) => string;
  colour: 'traffic' | 'second';
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Bars with the present at the right, scaled to the tallest. */
export function chart({ label, figure, values, failures = [], format, colour }: Chart): View {
  const peak = Math.max(0, ...values, ...failures);
  const bars = (heights: number[]): string =>
    heights
      .map((value, index) => {
        if (value <= 0) return '';
        const left = (MAX_BARS - heights.length + index) * BAR_SPACING;
        const height = Math.max(MIN_BAR_HEIGHT, Math.round((value / peak) * HEIGHT));
        return `M${left} ${HEIGHT}v-${height}h${BAR_SPACING - 1}v${height}z`;
      })
      .join('');
  return h(
    'figure',
    { class: `chart ${colour}` },
    h('figcaption', {}, h('span', { class: 'faint' }, label), ' ', h('b', {}, figure)),
    h(
      'svg',
      { viewBox: `0 0 ${MAX_BARS * BAR_SPACING} ${HEIGHT}`, preserveAspectRatio: 'none', role: 'img' },
      h(
        'title',
        {},
        peak > 0 ? `${label}: the tallest bar is ${format(peak)}` : `${label}: nothing in this time`,
      ),
      h('path', { class: 'bars', d: bars(values) }),
      h('path', { class: 'failures', d: bars(failures) }),
    ),
  );
}
