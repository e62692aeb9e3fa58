// What a server says about itself in its 005 lines.
import type { KeyValueState } from '../../util/key-value-state.js';

/** The characters that each `CASEMAPPING` folds. Any other mapping counts as `ascii`, which merges the fewest names. */
const FOLDED: Record<string, RegExp> = {
  ascii: /[A-Z]/g,
  rfc1459: /[A-Z[\]\\]|(?!^)~/g,
  'strict-rfc1459': /[A-Z[\]\\]/g,
  'rfc1459-strict': /[A-Z[\]\\]/g,
};

/** What holds for a server that does not name the token. The lengths are generous, since they are left free in each line. */
const DEFAULTS = {
  CASEMAPPING: 'rfc1459',
  CHANTYPES: '#&',
  CHANMODES: 'beI,k,l,',
  PREFIX: '(ov)@+',
  STATUSMSG: '',
  NICKLEN: '32',
  USERLEN: '20',
  HOSTLEN: '64',
};

type Tokens = typeof DEFAULTS & { WHOX?: string };

/** The tokens are stored, because messages are split and ids are compared before the next login. */
export class Features {
  private tokens: Tokens;

  constructor(private readonly state: KeyValueState) {
    // What is folded as `ascii` before the first login can still be folded further.
    this.tokens = { ...DEFAULTS, CASEMAPPING: 'ascii', ...state.get<Tokens>('features') };
  }

  /** Takes the tokens of one login's 005 lines, such as `NICKLEN=30`. */
  replace(announced: string[]): void {
    const known = announced
      .map((token) => token.split('='))
      .filter(([name = '']) => Object.hasOwn(DEFAULTS, name) || name === 'WHOX')
      .map(([name, value = '']) => [name, value]);
    this.tokens = { ...DEFAULTS, ...(Object.fromEntries(known) as Partial<Tokens>) };
    this.state.set('features', this.tokens);
  }

  /**
   * Under rfc1459, `^` and `~` are one character. It is folded to `^`, and a leading `~` is left alone, or the account
   * `^ada` would equal `~ada`, the id of anyone who takes the nick "ada".
   */
  fold(id: string): string {
    return id.replace(FOLDED[this.tokens.CASEMAPPING] ?? FOLDED.ascii!, (character) =>
      character === '~' ? '^' : String.fromCharCode(character.charCodeAt(0) + 32),
    );
  }

  same(a: string | undefined, b: string | undefined): boolean {
    return a !== undefined && b !== undefined && this.fold(a) === this.fold(b);
  }

  isRoom(name: string): boolean {
    return name !== '' && this.tokens.CHANTYPES.includes(name[0]!);
  }

  /** Takes apart a target such as `@#tea`, which addresses a room's ops. */
  splitStatus(target: string): { status: string; name: string } {
    const hasStatus = this.tokens.STATUSMSG.includes(target.charAt(0)) && this.isRoom(target.slice(1));
    return hasStatus ? { status: target[0]!, name: target.slice(1) } : { status: '', name: target };
  }

  /** The modes that a member can have, such as `ov`, and their symbols, such as `@+`. The highest comes first. */
  get ranks(): { modes: string; symbols: string } {
    const [, modes = '', symbols = ''] = /^\((.*)\)(.*)$/.exec(this.tokens.PREFIX) ?? [];
    return { modes, symbols };
  }

  takesArgument(mode: string, adding: boolean): boolean {
    const [lists = '', always = '', whenSet = ''] = this.tokens.CHANMODES.split(',');
    return (this.ranks.modes + lists + always + (adding ? whenSet : '')).includes(mode);
  }

  /** `WHO` can name people's accounts. */
  get hasWhox(): boolean {
    return this.tokens.WHOX !== undefined;
  }

  get maxNickBytes(): number {
    return this.length('NICKLEN');
  }

  /** The longest `:nick!~user@host ` that the server may put before a line of the bot's. A cloak can come at any time. */
  get maxSourceBytes(): number {
    return ':!~@ '.length + this.length('NICKLEN') + this.length('USERLEN') + this.length('HOSTLEN');
  }

  private length(name: 'NICKLEN' | 'USERLEN' | 'HOSTLEN'): number {
    const length = Number(this.tokens[name]);
    return Number.isInteger(length) && length > 0 ? Math.min(length, 100) : Number(DEFAULTS[name]);
  }
}
