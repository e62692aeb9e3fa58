import * as z from 'zod';
import { nonEmptyText } from '../../util/schemas.js';

function isServerAddress(url: string): boolean {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) return false;
  const { username, password, search, hash } = new URL(url);
  return !(username || password || search || hash);
}

function isListenAddress(address: string): boolean {
  return /^(\[[\da-f:.]+\]|[\w.-]+):\d{1,5}$/i.test(address) && URL.canParse(`http://${address}`);
}

const pluginSchema = z.strictObject({
  listen: z
    .string()
    .refine(isListenAddress, 'must be a host and a port, such as 127.0.0.1:40051')
    .default('127.0.0.1:40051')
    .describe('The host and port at which the Tinode server calls the plugin'),
  open_chats: z.boolean().default(false).describe('Open a private chat with each new account'),
});

export const credentialsSchema = z
  .strictObject({
    url: z
      .string()
      .refine(isServerAddress, 'must be an address such as http://localhost:6060')
      .describe('The Tinode server, such as http://localhost:6060'),
    api_key: z
      .string()
      .regex(/^[!-~]+$/, "must be a key from the server's keygen tool, without spaces")
      .describe("An API key made with the server's keygen tool"),
    username: nonEmptyText
      .refine((name) => !name.includes(':'), 'must be the login name alone, without a colon')
      .optional()
      .describe("The bot's login name"),
    password: nonEmptyText.optional().describe("The bot's password"),
    token: nonEmptyText.optional().describe('A login token, instead of username and password'),
    cookie_file: nonEmptyText
      .optional()
      .describe('The path of a Tinode cookie file, instead of any other login'),
    plugin: pluginSchema.optional().describe("Listen for the Tinode server's gRPC plugin calls"),
  })
  .superRefine(({ username, password, token, cookie_file }, context) => {
    if (cookie_file !== undefined) {
      if ((username ?? password ?? token) === undefined) return;
      const message = 'cannot stand beside "username", "password" or "token". Keep one way to log in';
      return context.addIssue({ code: 'custom', path: ['cookie_file'], message });
    }
    if (token !== undefined && password === undefined) return;
    if (username !== undefined && password !== undefined) return;
    context.addIssue({
      code: 'custom',
      path: [username === undefined ? 'username' : 'password'],
      message: 'is missing: give "username" with "password", or else "token"',
    });
  });

export type Credentials = z.infer<typeof credentialsSchema>;

const loginScheme = z.enum(['token', 'basic']).optional().describe('Either "token" or "basic"');

/**
 * The file in which Karuha and Tinode's sample bots keep a login. Karuha writes `scheme` from version 0.3 on, and
 * the others `schema`. Further keys, such as `expires`, are not needed.
 */
export const cookieSchema = z
  .object({
    schema: loginScheme,
    scheme: loginScheme,
    secret: nonEmptyText.describe('The token, or NAME:PASSWORD'),
  })
  .refine(({ scheme, schema }) => scheme ?? schema, {
    path: ['scheme'],
    message: 'is missing: give "token" or "basic"',
  })
  .refine(({ schema, scheme = schema, secret }) => scheme !== 'basic' || /^[^:]+:./s.test(secret), {
    path: ['secret'],
    message: 'must be NAME:PASSWORD, as the scheme is "basic"',
  })
  .transform(({ schema, scheme = schema, secret }): Partial<Credentials> => {
    if (scheme === 'token') return { token: secret };
    const colon = secret.indexOf(':');
    return { username: secret.slice(0, colon), password: secret.slice(colon + 1) };
  });

/** The address of one of the server's routes. A path in `url` is kept, for a server behind a proxy. */
export function endpoint({ url }: Credentials, route: string): URL {
  return new URL(route, url.endsWith('/') ? url : `${url}/`);
}
