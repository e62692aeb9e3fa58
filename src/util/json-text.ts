const MAX_VALUE_BYTES = 1024 * 1024;

function describeNonJson(value: unknown, inList: boolean): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (value === undefined) return inList ? 'undefined' : undefined;
  if (typeof value !== 'object')
    return /^(string|boolean)$/.test(typeof value) ? undefined : `a ${typeof value}`;
  if (value === null || Array.isArray(value)) return undefined;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || prototype === Object.prototype)
    return 'toJSON' in value && typeof value.toJSON === 'function' ? 'an object with toJSON' : undefined;
  return value instanceof Date ? 'a Date (use its getTime())' : `a ${prototype.constructor.name}`;
}

/**
 * JSON text for a value that will be stored or emitted. What would not come back as it went in is refused, apart from
 * properties that are `undefined`. `extraBytes` count towards the limit.
 */
export function toJsonText(value: unknown, extraBytes = 0, use: 'stored' | 'emitted' = 'stored'): string {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, converted: unknown) {
    const problem = describeNonJson(this[key], Array.isArray(this));
    if (problem)
      throw new TypeError(`Only JSON can be ${use}, but ${key ? `"${key}"` : 'the value'} is ${problem}.`);
    return converted;
  }) as string | undefined;
  if (text === undefined) throw new TypeError(`Only JSON can be ${use}, but the value is undefined.`);
  if (Buffer.byteLength(text) + extraBytes > MAX_VALUE_BYTES) {
    const pieces = use === 'stored' ? 'keys' : 'events';
    throw new RangeError(`The value is larger than the limit of 1 MB. Spread it over several ${pieces}.`);
  }
  return text;
}
