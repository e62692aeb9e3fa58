import * as z from 'zod';
import { nonEmptyText } from '../../util/schemas.js';

/** Sources disagree on Ryver's limit: one client stays under 3900 to avoid a refusal, and another reports 8192. */
const DEFAULT_MESSAGE_CHARS = 3900;
const MAX_MESSAGE_CHARS = 8192;
const MIN_MESSAGE_CHARS = 200;

function isOrigin(text: string): boolean {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return false;
  const url = new URL(text);
  return url.href === `${url.origin}/`;
}

export const credentialsSchema = z
  .strictObject({
    org: z
      .string()
      .regex(/^[a-z0-9][a-z0-9-]*$/i, 'must be only the first word of the address: "acme" for acme.ryver.com')
      .optional()
      .describe('The organisation: "acme" for acme.ryver.com'),
    url: z
      .string()
      .refine(isOrigin, 'must be an address with no path, such as https://acme.ryver.com')
      .optional()
      .describe('The address of the server, in place of "org"'),
    username: nonEmptyText.optional().describe("The bot's username or e-mail address"),
    password: nonEmptyText.optional().describe("That user's password"),
    token: z
      .string()
      .regex(/^[!-~]+$/, 'must be the token alone, with no spaces or line breaks')
      .optional()
      .describe('An integration token, in place of a password. It can send, but receives no messages'),
    max_message_length: z
      .int()
      .min(MIN_MESSAGE_CHARS, `must be at least ${MIN_MESSAGE_CHARS}`)
      .max(MAX_MESSAGE_CHARS, `must be at most ${MAX_MESSAGE_CHARS}`)
      .default(DEFAULT_MESSAGE_CHARS)
      .describe(`Longer messages are split; by default ${DEFAULT_MESSAGE_CHARS} characters`),
  })
  .refine(({ org, url }) => org !== undefined || url !== undefined, {
    message: 'needs "org" (the "acme" of acme.ryver.com) or "url"',
  })
  .refine(({ username, password, token }) => (token ? !password : username && password), {
    message: 'needs either "username" with "password", or "token"',
  });

export type Credentials = z.infer<typeof credentialsSchema>;

/** `url` wins, so that an account pointed at a trial server never reaches the real one. */
export function originOf({ url, org }: Credentials): string {
  return new URL(url ?? `https://${org}.ryver.com`).origin;
}
