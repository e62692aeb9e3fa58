interface ValueTypes {
  /** One word, or several in quotes. */
  string: string;
  integer: number;
  number: number;
  /** yes, no, on, off, true or false. */
  boolean: boolean;
  /** Typed as `90s`, `1h30m` or `2 days`; given in seconds. */
  duration: number;
  /** One of `choices`, in any case. */
  choice: string;
  /** A name or id without its `@`. As the last argument it may hold spaces without quotes. */
  user: string;
  /** The remaining text as typed. */
  rest: string;
  /** The remaining words; in settings, a list of strings. */
  list: string[];
}

export type ArgType = keyof ValueTypes;

/**
 * An argument or a setting that needs more than its type.
 *
 * @example
 * const count: ArgOptions = { type: 'integer', flag: 'n', default: 1, max: 10 };
 */
export interface ArgOptions {
  readonly type: ArgType;
  readonly default?: string | number | boolean | readonly string[];
  /** The value may be left out, and is then `undefined`. */
  readonly optional?: boolean;
  /** Given as `--name value`, not by position. A letter adds a short form, as in `-n 3`. A flag may be left out. */
  readonly flag?: boolean | string;
  /** Bounds on a number or duration, or on the length of a text or list. */
  readonly min?: number;
  readonly max?: number;
  /** A `user` that a `duration` follows may hold spaces without quotes. The duration then needs a unit. */
  readonly spaces?: boolean;
  readonly choices?: readonly string[];
  readonly description?: string;
}

/**
 * A command's arguments, in the order typed, or a module's settings.
 *
 * @example
 * const args = { sides: { type: 'integer', default: 6, min: 2 }, note: 'rest' } as const;
 */
export type Args = Readonly<Record<string, ArgType | ArgOptions>>;

type Given<Arg extends ArgOptions> = Arg extends { choices: readonly (infer Choice)[] }
  ? Choice
  : ValueTypes[Arg['type']];

type Absent<Arg> = Arg extends { default: unknown } | { type: 'boolean'; flag: true | string }
  ? never
  : Arg extends { optional: true } | { flag: true | string }
    ? undefined
    : never;

type ValueOf<Arg> = Arg extends ArgType
  ? ValueTypes[Arg]
  : Arg extends ArgOptions
    ? Given<Arg> | Absent<Arg>
    : never;

/**
 * The values that a declaration of arguments or settings gives.
 *
 * @example
 * const values: Values<{ sides: 'integer' }> = { sides: 6 };
 */
export type Values<Declared extends Args> = { -readonly [Name in keyof Declared]: ValueOf<Declared[Name]> };
