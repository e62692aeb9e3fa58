// JSON Schemas for editors, made from the same validation that reads the files. Only the build uses this.
import * as z from 'zod';
import type { Network } from '../networks/adapter.js';
import { networks } from '../networks/index.js';
import { accountName, sharedKeys } from './account.js';
import { VARIABLE } from './document.js';
import { schemaKey } from './fields.js';
import { settingsSchema } from './settings.js';

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** File name → schema. */
export function jsonSchemas(): Record<string, JsonSchema> {
  const accounts = z
    .record(accountName, z.union(networks.map((network) => z.strictObject(keysOf(network)))))
    .describe('Several accounts, each under a name of your choice');
  const credentials = z.union([
    ...networks.map((network) => z.strictObject({ ...schemaKey, ...keysOf(network) })),
    z.strictObject({ ...schemaKey, accounts }),
  ]);
  return {
    'credentials.schema.json': forEditors("Bulkhead's credentials.json", credentials),
    'settings.schema.json': forEditors("Bulkhead's settings.json", settingsSchema),
  };
}

function keysOf(network: Network): z.ZodRawShape {
  const name = z.literal(network.name);
  const description = `The network that the account is on; by default ${networks[0]!.name}`;
  return {
    network: (network === networks[0] ? name.optional() : name).describe(description),
    ...network.credentials.shape,
    ...sharedKeys.shape,
  };
}

function forEditors(title: string, schema: z.ZodType): JsonSchema {
  const generated = z.toJSONSchema(schema, { io: 'input', target: 'draft-7' });
  // The last two are VS Code's own keywords.
  return { title, ...withVariables(generated), allowComments: true, allowTrailingCommas: true };
}

/** Lets `"${NAME}"` stand for any single value that would not take that text anyway, and text for a duration. */
function withVariables(schema: JsonSchema): JsonSchema {
  const { description, unit, maxUsual, ...rule } = schema;
  const inner = (child: unknown): JsonSchema => withVariables(child as JsonSchema);
  const narrow = [rule.type]
    .flat()
    .some((type) => type === 'number' || type === 'integer' || type === 'boolean');
  if (unit) return { description, anyOf: [rule, { type: 'string', pattern: `^\\d|${VARIABLE.source}` }] };
  if (narrow || rule.enum || rule.pattern)
    return { description, anyOf: [rule, { type: 'string', pattern: VARIABLE.source }] };

  const copy = { ...schema };
  if (rule.anyOf) copy.anyOf = rule.anyOf.map(inner);
  if (rule.items) copy.items = inner(rule.items);
  if (rule.additionalProperties) copy.additionalProperties = inner(rule.additionalProperties);
  if (rule.properties)
    copy.properties = Object.fromEntries(
      Object.entries(rule.properties).map(([key, child]) => [key, inner(child)]),
    );
  return copy;
}
