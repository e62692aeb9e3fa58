// Keeps text that the bot repeats from being a command, to this bot's twin or to any other.
import { normalForm } from '../util/normal-form.js';

/** What other bots commonly take for a command. Neither `/me` nor an HTML entity, such as `&amp;`, is one. */
const USUAL_COMMAND = /^(?!\/me\b)(?:[!?./\\$%+~=^;,>-]{1,3}|&(?!\w+;))\p{L}/u;
/** No network splits a message before this many characters, so an earlier word never begins a part. */
const MIN_PART_CHARS = 60;
const MAX_NAME_WORDS = 4;
/** Looking up a name may search all of a network's people. Past this many in one text, every name is taken for a person's. */
const MAX_LOOKUPS = 10;

export interface CommandSyntax {
  /** Every prefix that this bot has anywhere. */
  prefixes: string[];
  /** Whether this bot has such a command, for anybody. The word comes in normal form. */
  isCommand(word: string): boolean;
  isPerson(name: string): boolean;
}

/** Puts quotation marks around each line that reads as a command, and each word that would if a split came before it. */
export function quoteCommands(text: string, syntax: CommandSyntax): string {
  const prefixes = syntax.prefixes.map(normalForm).filter(Boolean);
  const hasPrefix = (typed: string): boolean => {
    const plain = normalForm(typed).trimStart();
    return (
      USUAL_COMMAND.test(plain) ||
      prefixes.some((prefix) => plain.startsWith(prefix) && /^[\p{L}\p{N}]/u.test(plain.slice(prefix.length)))
    );
  };
  let lookups = 0;
  const isPerson = (name: string): boolean => ++lookups > MAX_LOOKUPS || syntax.isPerson(name);
  // A word that is too long for one part is cut anywhere. Behind the closing mark, its end names no command.
  const endsInCommand = (word: string): boolean => {
    const plain = normalForm(word);
    return ['!', ...prefixes].some((prefix) => {
      const at = plain.lastIndexOf(prefix);
      return at !== -1 && syntax.isCommand(plain.slice(at + prefix.length));
    });
  };
  return text.replace(/[^\n-\r\x85\u2028\u2029]+/g, (line: string, lineAt: number) => {
    const quoted = line.replace(/\S+/g, (word: string, at: number) =>
      lineAt + at + word.length > MIN_PART_CHARS && ((at > 0 && hasPrefix(word)) || endsInCommand(word))
        ? `"${word}"`
        : word,
    );
    const start = quoted.slice(0, 400);
    return hasPrefix(start) || addressesBot(start, hasPrefix, { ...syntax, isPerson })
      ? `"${quoted}"`
      : quoted;
  });
}

/** A command needs no prefix after a bot's name, as in "Helper: disable ping". */
function addressesBot(line: string, hasPrefix: (word: string) => boolean, syntax: CommandSyntax): boolean {
  const words = line.trim().split(/\s+|(?<=[:,])(?=\S)/, MAX_NAME_WORDS + 1);
  return words.some((word, index) => {
    if (index === 0 || !(hasPrefix(word) || syntax.isCommand(normalForm(word)))) return false;
    const name = words.slice(0, index).join(' ');
    return /^@|[:,]$/.test(name) || syntax.isPerson(name);
  });
}
