import { EXPORT_NAMES } from '../../protocol/export-names.js';
import type { Warning } from '../../protocol/fault.js';

const DECLARATION = new RegExp(
  String.raw`^(?:const|let|var|(?:async )?function) (${EXPORT_NAMES.join('|')})\b`,
  'gm',
);
const COMMENT_OR_STRING = /`[^`]*`|\/\/.*|\/\*[^]*?\*\/|'.*?'|".*?"/g;

/** Finds what a module's file declares under the name of an export, and then neither exports nor uses. */
export function forgottenExports(code: string, file: string): Warning[] {
  // Of a template, only the expressions are kept.
  const withoutText = code.replace(COMMENT_OR_STRING, (text) =>
    text.replace(/\$\{[^]*\}|[^\n]/g, (part) => (part.length > 1 ? part : ' ')),
  );
  return [...withoutText.matchAll(DECLARATION)]
    .filter(([, name]) => withoutText.match(new RegExp(String.raw`\b${name}\b`, 'g'))!.length === 1)
    .map(({ 1: name, index }) => ({
      message: `"${name}" is not exported, so it does nothing. Put "export" before it.`,
      stack: `    at ${file}:${code.slice(0, index).split('\n').length}:1`,
    }));
}
