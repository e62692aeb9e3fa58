/* eslint-disable no-control-regex -- IRC's markup consists of control characters. */
import type { Span } from '../../api/spans.js';

/** Each of these switches its style on, and then off again. */
const STYLE_CODES = { bold: '\x02', italic: '\x1d', strike: '\x1e', code: '\x11' } as const;
const RESET = '\x0f';
/** Text between two of these is a CTCP request, such as `ACTION`. */
const CTCP_MARK = '\x01';

const COLOURS = /\x03(?:\d\d?(?:,\d\d?)?)?|\x04(?:[\da-f]{6}(?:,[\da-f]{6})?)?/gi;
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f]/g;
/** The control characters that are not formatting. */
const UNSAFE_CONTROLS = /[\x00\x01\x05-\x08\x0b-\x0e\x10\x12-\x15\x17-\x1c\x7f]/g;

/** The text without colours, styles or other control characters. Tabs and line feeds stay. */
export const stripFormatting = (text: string): string => text.replace(COLOURS, '').replace(CONTROLS, '');

/** Whether the text has a line break, or a control character that is neither formatting nor a tab. */
export const hasUnsafeControls = (text: string): boolean =>
  text.includes('\n') || text.search(UNSAFE_CONTROLS) !== -1;

/** Nothing can escape a control character, so they are removed. Only markup keeps those that format. */
export function makeInert(span: Span): Span {
  const text = span.text.replace(/\r\n?/g, '\n').replaceAll('\t', ' ');
  return { ...span, text: span.markup ? text.replace(UNSAFE_CONTROLS, '') : stripFormatting(text) };
}

/** Renders one line of inert spans. */
export function render(spans: readonly Span[]): string {
  return spans
    .map((span, index) => {
      const codes = Object.entries(STYLE_CODES)
        .map(([style, code]) => (span[style as keyof typeof STYLE_CODES] ? code : ''))
        .join('');
      const leaksColour = span.markup && /\x03(\d\d?,?)?$/.test(span.text) && index < spans.length - 1;
      // Digits in the next span would be read as a colour's number, so an empty pair of codes comes between.
      const end = leaksColour ? STYLE_CODES.bold.repeat(2) : '';
      return codes + span.text + (codes ? RESET : end);
    })
    .join('');
}

export const formatCtcp = (request: string): string => CTCP_MARK + request + CTCP_MARK;

/** Some clients leave out the closing mark. */
export function parseCtcp(text: string): { type: string; argument: string } | undefined {
  const [, type, argument = ''] = /^\x01([^ \x01]*) ?([^\x01]*)/.exec(text) ?? [];
  return type === undefined ? undefined : { type: type.toUpperCase(), argument };
}
