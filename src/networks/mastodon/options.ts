// Checks on what modules pass in, which may come from untyped code.
import * as z from 'zod';
import { RefusedError } from '../../util/errors.js';
import { VISIBILITIES } from './addressing.js';

export const MAX_WARNING_CHARACTERS = 10_000;

export const statusOptions = z.strictObject({
  visibility: z.enum(VISIBILITIES).optional(),
  warning: z.string().max(MAX_WARNING_CHARACTERS).optional(),
  language: z
    .string()
    .regex(/^[a-z]{2,3}(-[a-z]{2,4})?$/i, 'must be a language code such as "en"')
    .optional(),
  sensitive: z.boolean().optional(),
  poll: z
    .strictObject({
      options: z.array(z.string().min(1)).min(2),
      duration: z.int().positive().optional(),
      multiple: z.boolean().optional(),
      hideTotals: z.boolean().optional(),
    })
    .optional(),
});

export const editOptions = statusOptions.omit({ visibility: true });

export const replyOptions = statusOptions.extend({ expires: z.number().positive().optional() });

export const postOptions = replyOptions.extend({ replyTo: z.string().optional() });

export function readOptions<Schema extends z.ZodObject>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value ?? {});
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${path.join('.')}: ${message}` : message,
  );
  const names = Object.keys(schema.shape).join(', ');
  throw new RefusedError(`Wrong Mastodon options (${faults.join('; ')}). The options are ${names}.`);
}

/** Checks that an id is safe to put into a path. */
export function readId(value: unknown): string {
  if (typeof value === 'string' && /^[\w-]+$/.test(value)) return value;
  throw new RefusedError('A Mastodon id is a string of letters and digits, such as msg.id; never a number.');
}
