import * as z from 'zod';
import { nonEmptyText } from '../../util/schemas.js';
import { isLoopback } from '../endpoint.js';

const CHAT_URL = 'wss://chat.f-list.net/chat2';
const SITE_URL = 'https://www.f-list.net';

const address = (scheme: RegExp, example: string): z.ZodString =>
  z.string().refine((url) => scheme.test(url) && URL.canParse(url), `must be an address such as ${example}`);

export const credentialsSchema = z.strictObject({
  username: nonEmptyText.describe('The name of the F-List account, as on the login page'),
  password: nonEmptyText.describe("That account's password"),
  bot_name: nonEmptyText.describe('The character that the bot logs in as'),
  bot_user_agent_name: nonEmptyText.describe("A name for the bot's software, which the site's staff see"),
  bot_version: nonEmptyText.describe('A version to go with that name, such as "1.0"'),
  rooms: z
    .array(nonEmptyText)
    .optional()
    .describe('Rooms to join: an official room by name, any other by its id ("ADH-…")'),
  url: address(/^wss?:\/\//i, CHAT_URL)
    .optional()
    .describe(`The chat server; by default ${CHAT_URL}`),
  site_url: address(/^https?:\/\//i, SITE_URL)
    .optional()
    .describe(`The site that issues tickets; by default ${SITE_URL}`),
});

export type Credentials = z.infer<typeof credentialsSchema>;

export const chatUrl = (credentials: Credentials): string => credentials.url ?? CHAT_URL;

/** The site's address, without a trailing slash. With a loopback chat server, the password stays on loopback. */
export function siteUrl(credentials: Credentials): string {
  const chat = chatUrl(credentials);
  const fallback = isLoopback(chat) ? new URL(chat).origin.replace(/^ws/, 'http') : SITE_URL;
  return (credentials.site_url ?? fallback).replace(/\/$/, '');
}
