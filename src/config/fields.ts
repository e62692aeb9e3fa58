// Schemas for values that both credentials.json and settings.json have.
import * as z from 'zod';
import { nonEmptyText } from '../util/schemas.js';

// Node runs a timer at once if it is set for more than about 24.8 days.
const MAX_SECONDS = 24 * 24 * 60 * 60;

export const seconds = z.number().max(MAX_SECONDS, `is in seconds, and must be at most ${MAX_SECONDS}`);

export const prefixes = z
  .union([nonEmptyText, z.array(nonEmptyText)], 'must be text such as "!", or a list such as ["!", "?"]')
  .transform((given) => [given].flat());

export const schemaKey = { $schema: z.string().optional().describe("Where editors find this file's schema") };
