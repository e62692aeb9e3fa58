import { types } from 'node:util';

/** Strings and byte arrays of at least this size are compared with earlier ones, so that equal ones are held once. */
const MIN_SHARED_BYTES = 64 * 1024;
const MAX_SHARED_VALUES = 8;
/** What any value is taken to cost besides its text or bytes. */
const BYTES_PER_VALUE = 8;

/**
 * Measures a call's arguments and copies them, so that the module may change its objects while the call waits.
 * `structuredClone` would do that too, but it duplicates strings: one file for 32 people would be held 32 times.
 */
export class ArgumentCopier {
  private shared: (string | Uint8Array)[] = [];

  /** Throws a `RangeError` as soon as the arguments prove larger than `maxBytes`, before it copies the excess. */
  copy(args: unknown[], maxBytes: number): { args: unknown[]; bytes: number } {
    const copies = new Map<object, unknown>();
    let bytes = 0;

    const count = (size: number): void => {
      bytes += size;
      if (bytes <= maxBytes) return;
      throw new RangeError(`One call can carry at most ${maxBytes / 1024 / 1024} MB. Send less at once.`);
    };

    const copyOf = (value: unknown): unknown => {
      count(BYTES_PER_VALUE + (typeof value === 'string' ? value.length : 0));
      if (typeof value === 'string') return this.shareString(value);
      if (typeof value === 'function' || typeof value === 'symbol') return structuredClone(value);
      if (typeof value !== 'object' || value === null) return value;
      if (!copies.has(value)) copies.set(value, copyObject(value));
      return copies.get(value);
    };

    const copyObject = (value: object): unknown => {
      if (types.isUint8Array(value)) {
        count(value.length);
        return this.copyBytes(value);
      }
      if (types.isMap(value) || types.isSet(value)) {
        const collection = types.isMap(value) ? new Map() : new Set();
        copies.set(value, collection);
        for (const [key, item] of value.entries()) {
          if (collection instanceof Map) collection.set(copyOf(key), copyOf(item));
          else collection.add(copyOf(item));
        }
        return collection;
      }
      if (Array.isArray(value)) {
        const list: unknown[] = [];
        copies.set(value, list);
        for (const item of value) list.push(copyOf(item));
        return list;
      }
      if (Object.prototype.toString.call(value) !== '[object Object]') {
        // A view is cloned with the whole buffer that it lies in.
        const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
        if (types.isArrayBuffer(buffer)) count(buffer.byteLength);
        return structuredClone(value);
      }
      // Without a prototype, "__proto__" is a key like any other. The daemon receives an ordinary object.
      const record = Object.create(null) as Record<string, unknown>;
      copies.set(value, record);
      for (const [key, item] of Object.entries(value)) {
        count(key.length);
        record[key] = copyOf(item);
      }
      return record;
    };

    return { args: args.map(copyOf), bytes };
  }

  /** Lets go of the large values, once no call is waiting. */
  clear(): void {
    this.shared = [];
  }

  private shareString(text: string): unknown {
    if (text.length < MIN_SHARED_BYTES) return text;
    return this.shared.find((known) => known === text) ?? this.remember(text);
  }

  private copyBytes(bytes: Uint8Array): unknown {
    if (bytes.length < MIN_SHARED_BYTES) return new Uint8Array(bytes);
    const equal = this.shared.find(
      (known) => typeof known !== 'string' && Buffer.compare(known, bytes) === 0,
    );
    return equal ?? this.remember(new Uint8Array(bytes));
  }

  private remember(value: string | Uint8Array): unknown {
    if (this.shared.push(value) > MAX_SHARED_VALUES) this.shared.shift();
    return value;
  }
}
