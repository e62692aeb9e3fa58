/**
 * A length of time: seconds, or a text such as `'30s'`, `'1h30m'` or `'2 days'`.
 *
 * @example
 * await bot.store.set('topic', 'Dragons', { expires: '1h' });
 */
export type Duration = number | string;
