// Modules' arguments are checked before sending, because the server's answer to a malformed frame has no id.
import { isUint8Array } from 'node:util/types';
import * as z from 'zod';
import { RefusedError } from '../../util/errors.js';
import { isRecord } from '../../util/json.js';
import type { DraftyElement, DraftyNode } from './drafty/types.js';
import { isUser, isWellFormed } from './ids.js';

const CODES = ['hi', 'acc', 'login', 'sub', 'leave', 'pub', 'get', 'set', 'del', 'note'] as const;
const MAX_HISTORY_MESSAGES = 1000;

const record = z.record(z.string(), z.unknown());
const seq = z.int().min(1);
const chat = z.string().refine(isWellFormed, 'must be a chat.id: "grp…", or a user\'s "usr…"');
const user = z.string().refine((id) => isWellFormed(id) && isUser(id), 'must be a user id: "usr…"');
const mode = z.string().regex(/^(N|[JRWPASDO]+)$/, 'must be letters from JRWPASDO, or N for none');
const counter = z.int().min(0).nullish();
const seqRanges = z.array(z.object({ low: z.int().min(0).default(0), hi: z.int().min(0).optional() }));
const tags = z.array(z.string());
const details = z.strictObject({
  public: record.optional(),
  private: record.optional(),
  trusted: record.optional(),
  defacs: z.strictObject({ auth: mode.optional(), anon: mode.optional() }).optional(),
});
const node: z.ZodType<DraftyNode> = z.lazy(() => z.union([z.string(), element]));
const element: z.ZodType<DraftyElement> = z.strictObject({
  type: z.string().min(1),
  // Not copied, so that `buildDrafty` can tell when many elements share one entity.
  data: z.custom<Record<string, unknown>>(isRecord, 'must be an object').optional(),
  children: z.array(node),
});

const SCHEMAS = {
  chat,
  user,
  seq,
  mode,
  tags,
  details,
  topic: z.string().refine((id) => id === 'me' || isWellFormed(id), 'must be "me", "grp…" or "usr…"'),
  seqs: z.array(seq).min(1),
  delseq: seqRanges,
  data: z
    .object({ since: counter, before: counter, limit: counter, ranges: seqRanges.nullish() })
    .nullish()
    .transform((query) => query ?? {}),
  query: z.string().min(1),
  range: z
    .strictObject({
      since: seq.optional(),
      before: seq.optional(),
      limit: seq.max(MAX_HISTORY_MESSAGES).optional(),
    })
    .default({}),
  group: details.extend({ tags: tags.optional() }),
  account: details.extend({
    username: z.string().regex(/^[^:]+$/, 'must be a name without a colon'),
    password: z.string().min(1),
    cred: z
      .array(
        z.strictObject({
          meth: z.string().min(1),
          val: z.string().min(1),
          resp: z.string().optional(),
          params: record.optional(),
        }),
      )
      .optional(),
    tags: tags.optional(),
  }),
  file: z.object({
    name: z.string().min(1),
    mime: z.string().default('application/octet-stream'),
    bytes: z.custom<Uint8Array>(isUint8Array, 'must be a Uint8Array or Buffer'),
  }),
  url: z.string(),
  tree: z.strictObject({ children: z.array(node), attachments: z.array(element).default([]) }),
  code: z.enum(CODES),
  json: z.looseObject({ topic: z.string().optional(), what: z.string().optional() }),
  extra: z
    .strictObject({ attachments: z.array(z.string()), obo: user, authlevel: z.string() })
    .partial()
    .optional(),
  options: z.strictObject({ head: record.optional() }).default({}),
};

type Schemas = typeof SCHEMAS;

/** Returns the value if it matches the schema of that name, and otherwise throws a `RefusedError`. */
export function checked<Name extends keyof Schemas>(name: Name, value: unknown): z.output<Schemas[Name]> {
  const result = SCHEMAS[name].safeParse(value);
  if (result.success) return result.data as z.output<Schemas[Name]>;
  const { path, message } = result.error.issues[0]!;
  throw new RefusedError(`Tinode: "${[name, ...path].join('.')}" is not right: ${message}.`);
}
