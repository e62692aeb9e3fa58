// Finds the prefix and the command's name at the start of a message.
import type { Inbound } from '../networks/adapter.js';
import { isAscii, normalForm, withoutLeadingBlanks } from '../util/normal-form.js';

/** A character with its accents, and the invisible marks that follow it. */
const CHARACTER = /.[\p{M}\p{Default_Ignorable_Code_Point}]*/gsuy;
/** Invisible marks may come between the prefix and the name, but a space may not. */
const NAME = /^\p{Default_Ignorable_Code_Point}{0,100}(\S{1,100})(?=\s|$)/u;

export interface CommandLine {
  /** As typed, in lower case. */
  name: string;
  /** As the settings spell it. It is absent if a mention of the bot stood in for it. */
  prefix?: string;
  /** Where the arguments begin in the text. */
  argsAt: number;
}

export function parseCommandLine(
  { text = '', addressed }: Pick<Inbound, 'text' | 'addressed'>,
  prefixes: string[],
): CommandLine | undefined {
  let line = text.trimStart();
  let found = longestPrefix(line, prefixes);
  // The prefix may itself begin with an invisible character, so those are taken off only for a second try.
  if (!found && line.charCodeAt(0) > 0x7f && withoutLeadingBlanks(line) !== line) {
    line = withoutLeadingBlanks(line);
    found = longestPrefix(line, prefixes);
  }
  if (!found && !addressed) return undefined;
  const afterPrefix = line.slice(found?.length);
  const match = NAME.exec(afterPrefix);
  if (!match) return undefined;
  const argsAt = text.length - afterPrefix.length + match[0].length;
  return { name: match[1]!.toLowerCase(), prefix: found?.prefix, argsAt };
}

function longestPrefix(line: string, prefixes: string[]): { prefix: string; length: number } | undefined {
  let found: { prefix: string; length: number } | undefined;
  for (const prefix of prefixes) {
    const length = typedLength(line, prefix);
    if (length !== undefined && length >= (found?.length ?? 0)) found = { prefix, length };
  }
  return found;
}

/** How many characters the prefix takes at the start of the line, if it is there. */
function typedLength(line: string, prefix: string): number | undefined {
  const head = line.slice(0, prefix.length);
  if (head.toLowerCase() === prefix.toLowerCase()) return head.length;
  // Most lines end here, without being normalised.
  if (isAscii(head) && isAscii(prefix)) return undefined;
  // Decomposed, the start of a word is also the start of its text, even in Hangul.
  const wanted = normalForm(prefix).normalize('NFD');
  for (const { index, 0: character } of line.matchAll(CHARACTER)) {
    const length = index + character.length;
    const typed = normalForm(line.slice(0, length)).normalize('NFD');
    if (typed === wanted) return length;
    if (!wanted.startsWith(typed)) break;
  }
  return undefined;
}
