import { findTyped, plainForm } from '../util/normal-form.js';
import { MAX_DURATION_WORDS, readDuration } from './duration.js';
import { ENGLISH, type Language } from './language.js';
import { flagName, isRequired, type ArgSpec } from './spec.js';
import { absentValue, expectation, readValue, type Value } from './values.js';
import type { Words } from './words.js';

/** A mistake in a command's arguments. Its message is the reply to whoever typed them. */
export class UsageError extends Error {}

type Values = Record<string, Value | undefined>;

/** A phone turns two hyphens into a dash. A digit after a hyphen is a negative number. */
const FLAG = /^(--|[—–](?=\p{L})|-(?=\p{L}\p{M}*(?:=|$)))([^=]*)(=?)/u;

/** Reads a command's arguments, or throws a `UsageError` that names the offending word. */
export function parseArgs(args: readonly ArgSpec[], words: Words, language: Language = ENGLISH): Values {
  return new ArgumentReader(args, words, language).read();
}

const withoutBounds = (arg: ArgSpec): ArgSpec => ({ ...arg, min: undefined, max: undefined });

class ArgumentReader {
  private readonly values: Values;
  /** Empty once a lone `--` has ended the flags. */
  private flags: ArgSpec[];
  /** The positional arguments that have not been read yet. */
  private readonly pending: ArgSpec[];

  constructor(
    private readonly args: readonly ArgSpec[],
    private readonly words: Words,
    private readonly language: Language,
  ) {
    this.values = Object.fromEntries(args.map((arg) => [arg.name, absentValue(arg)]));
    this.flags = args.filter((arg) => arg.flag);
    this.pending = args.filter((arg) => !arg.flag);
  }

  read(): Values {
    const { pending, words, language } = this;
    while (pending.length > 0) {
      const hasWord = this.readFlags(pending[0]!.type === 'rest');
      const arg = pending.shift()!;
      if (hasWord && !this.isForLater(arg)) this.values[arg.name] = this.takePositional(arg);
      else if (isRequired(arg))
        throw new UsageError(language.text('error.missing', { name: `<${arg.name}>` }));
    }
    // A command without arguments ignores further words, so "!ping please" is a ping.
    if (this.args.length > 0 && this.readFlags(false))
      throw new UsageError(language.text('error.extra', { word: language.quote(words.peek()!.text) }));
    return this.values;
  }

  /** Reads the flags that come next, and says whether any other word follows. */
  private readFlags(textFollows: boolean): boolean {
    const { words, language } = this;
    for (let word = words.peek(); word; word = words.peek()) {
      const match = this.flags.length > 0 && !word.quoted ? FLAG.exec(word.text) : null;
      if (!match) return true;
      if (word.text === '--') this.flags = [];
      const [matched, dashes, name = '', equals] = match;
      const flag = this.findFlag(name, dashes === '-');
      if (!flag && word.text !== '--') {
        if (textFollows) return true;
        throw new UsageError(language.text('error.option', { word: language.quote(word.text) }));
      }
      if (word.text === matched) words.take();
      else words.skip(matched.length);
      if (!flag) continue;
      const isLeftEmpty = equals && word.text === matched;
      if (flag.type === 'boolean' && !equals) this.values[flag.name] = true;
      else if (words.peek() && !isLeftEmpty) this.values[flag.name] = this.takeValue(flag);
      else {
        const expected = expectation(flag, language);
        throw new UsageError(language.text('error.option_value', { name: flagName(flag), expected }));
      }
    }
    return false;
  }

  /** A short flag keeps its case, since `-n` and `-N` may both exist. */
  private findFlag(name: string, isShort: boolean): ArgSpec | undefined {
    return isShort
      ? this.flags.find(({ flag }) => typeof flag === 'string' && plainForm(flag) === plainForm(name))
      : findTyped(this.flags, `--${name}`, (arg) => [flagName(arg), `--${arg.name}`]);
  }

  /** In "(count) <text>", a first word that is no count belongs to the text, and so does an only word. */
  private isForLater(arg: ArgSpec): boolean {
    const requiredLater = this.pending.filter(isRequired).length;
    if (isRequired(arg) || requiredLater === 0) return false;
    const next = this.words.peekMany(requiredLater + 1);
    return next.length <= requiredLater || !this.fits(arg, next[0]!.text);
  }

  private fits(arg: ArgSpec, word: string): boolean {
    return arg.type === 'duration'
      ? readDuration([word], 'value', this.language).seconds !== undefined
      : readValue(withoutBounds(arg), word, this.language) !== undefined;
  }

  private takePositional(arg: ArgSpec): Value {
    if (arg.type === 'rest') return this.checked(arg, this.words.takeRest());
    if (arg.type === 'list') return this.checked(arg, this.takeWords());
    if (arg.type === 'user' && this.pending.length === 0 && !this.words.peek()!.isMention)
      return this.checked(arg, this.takeWords().join(' '));
    if (arg.type === 'user' && arg.spaces && !this.words.peek()!.quoted)
      return this.checked(arg, this.takeName());
    return this.takeValue(arg);
  }

  /** Takes words up to a duration. A number without a unit belongs to the name, as in "Agent 47". */
  private takeName(): string {
    const name = [this.words.take()!.text];
    while (this.readFlags(false) && !this.isAtDuration()) name.push(this.words.take()!.text);
    return name.join(' ');
  }

  /** A duration that will be refused, such as "1 month", counts too, so that it does not become part of a name. */
  private isAtDuration(): boolean {
    const texts = this.words.peekMany(MAX_DURATION_WORDS).map(({ text }) => plainForm(text));
    const isNumber = /^\d+$/.test(texts[0]!);
    if (!/^\d/.test(texts[0]!) || (isNumber && /^\d/.test(texts[1] ?? '0'))) return false;
    const { seconds, count } = readDuration(texts, 'word', this.language);
    return count > 1 || (seconds !== undefined && !isNumber);
  }

  private takeWords(): string[] {
    const list: string[] = [];
    while (this.readFlags(false)) list.push(this.words.take()!.text);
    return list;
  }

  private takeValue(arg: ArgSpec): Value {
    const isDuration = arg.type === 'duration' && !this.words.peek()!.quoted;
    return isDuration ? this.takeDuration(arg) : this.checked(arg, this.words.take()!.text);
  }

  /** A duration may have several words. A quotation, a mention or a flag ends it. */
  private takeDuration(arg: ArgSpec): Value {
    const { words, language } = this;
    const ahead = words.peekMany(MAX_DURATION_WORDS);
    const end = ahead.findIndex(
      ({ text, quoted }, index) => index > 0 && (quoted || (this.flags.length > 0 && FLAG.test(text))),
    );
    const texts = ahead.slice(0, end === -1 ? undefined : end).map(({ text }) => text);
    const [next] = this.pending;
    const after = texts[readDuration(texts, 'value', language).count];
    const isChecked =
      next && (next.choices !== undefined || /^(integer|number|boolean|duration)$/.test(next.type));
    const isValue = isChecked && after !== undefined && this.fits(next, after);
    const { seconds, count } = readDuration(
      texts,
      isValue ? 'value' : next?.type === 'rest' ? 'text' : 'word',
      language,
    );
    const typed = Array.from({ length: count }, () => words.take()!.text).join(' ');
    return readValue(arg, seconds) ?? this.refuse(arg, typed);
  }

  private checked(arg: ArgSpec, input: string | string[]): Value {
    return readValue(arg, input, this.language) ?? this.refuse(arg, [input].flat().join(' '));
  }

  private refuse(arg: ArgSpec, typed: string): never {
    const { language } = this;
    const name = arg.flag ? flagName(arg) : `<${arg.name}>`;
    throw new UsageError(
      language.text('error.value', {
        name,
        expected: expectation(arg, language),
        word: language.quote(typed),
      }),
    );
  }
}
