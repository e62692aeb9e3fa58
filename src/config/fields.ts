// Schemas for values that both credentials.json and settings.json have.
import * as z from 'zod';
import { nonEmptyText } from '../util/schemas.js';

export const prefixes = z
  .union([nonEmptyText, z.array(nonEmptyText)], 'must be text such as "!", or a list such as ["!", "?"]')
  .transform((given) => [given].flat());

export const schemaKey = { $schema: z.string().optional().describe("Where editors find this file's schema") };
