// Turns incoming Markdown into plain text. In doubt it leaves text as typed, since `2*3*4` and `snake_case` are arguments too.
import { withoutLeadingBlanks } from '../../util/normal-form.js';

/** Many times Ryver's own limit. Reading marks and mentions in a longer text would hold up the daemon. */
const MAX_PARSED_CHARS = 100_000;

/** Each repeat stops at its own delimiter, so matching takes linear time. */
const MARKDOWN = new RegExp(
  [
    /\\(?<escaped>[!-/:-@[-`{-~])/,
    /```(?:[\w+-]*\n)?(?<block>[^`]+)```/,
    /`(?<code>[^`\n]+)`/,
    /\[(?<label>[^[\]\n]*)\]\((?<url>(?:https?|mailto):[^()\s]+)\)/,
    /https?:\/\/[^\s*]+/,
    /(?<![\w*])(?<stars>\*{1,3})(?![\s*])(?<starred>[^*\n]+)(?<![\s\\])\k<stars>(?![\w*])/,
    /(?<!\w)(?<bars>_{1,2})(?![\s_])(?<barred>[^_\n]+)(?<![\s\\])\k<bars>(?!\w)/,
    /~~(?<struck>[^~\n]+)~~/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

export function toPlainText(markdown: string): string {
  if (markdown.length > MAX_PARSED_CHARS) return markdown;
  return markdown.replace(MARKDOWN, (match, ...rest: unknown[]) => {
    const found = rest.at(-1) as Record<string, string | undefined>;
    const { escaped, block, code, label, url, starred, barred, struck } = found;
    if (url) return !label || label === url ? url : `${toPlainText(label)} (${url})`;
    const styled = starred ?? barred ?? struck;
    return styled ? toPlainText(styled) : (escaped ?? block?.replace(/\n$/, '') ?? code ?? match);
  });
}

/** Finds `@username` in plain text, and takes it off the front. */
export function readMentions(
  text: string,
  username: string,
): { text: string; mentioned: boolean; addressed: boolean } {
  // A full stop or a dash after a name ends the sentence, unless more of a name follows.
  const mentions = [...text.slice(0, MAX_PARSED_CHARS).matchAll(/(?<![\w/])@(\w+(?:[.-]\w+){0,16})/g)];
  const first = mentions.find((match) => match[1]!.toLowerCase() === username.toLowerCase());
  if (!first || withoutLeadingBlanks(text.slice(0, first.index)))
    return { text, mentioned: Boolean(first), addressed: false };
  const rest = text.slice(first.index + first[0].length);
  return { text: rest.replace(/^\p{Bidi_Control}*[:,]?\s*/u, ''), mentioned: true, addressed: true };
}
