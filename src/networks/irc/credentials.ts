import * as z from 'zod';
import { nonEmptyText } from '../../util/schemas.js';
import type { Endpoint } from '../endpoint.js';
import { isNick, isRoomName } from './ids.js';
import { isWord } from './lines.js';

const DEFAULT_PORT = 6667;
const DEFAULT_TLS_PORT = 6697;

const isServerUrl = (url: string): boolean => /^ircs?:\/\/[^/@#?]+\/?$/i.test(url) && URL.canParse(url);

function isRoomEntry(entry: string): boolean {
  const [name = '', key, ...more] = entry.split(' ');
  return isRoomName(name) && (key === undefined || isRoomKey(key)) && more.length === 0;
}

export const isRoomKey = (key: string): boolean => isWord(key) && /^[^\p{Cc},]{1,100}$/u.test(key);

const secret = nonEmptyText.refine(
  (text) => !/[\0\r\n]/.test(text) && Buffer.byteLength(text) <= 400,
  'must be one line of at most 400 bytes',
);

export const credentialsSchema = z
  .strictObject({
    url: z
      .string()
      .refine(
        isServerUrl,
        'must be an address such as ircs://irc.example.org:6697, without a login or a room',
      )
      .describe('The server: ircs://host:6697 with TLS, or irc://host:6667 without'),
    nick: nonEmptyText
      .refine(isNick, 'must be one word of letters, digits and signs such as _ or -')
      .describe("The bot's nick"),
    username: nonEmptyText.optional().describe("The bot's account with the network's services, for SASL"),
    password: secret.optional().describe("That account's password"),
    server_password: secret.optional().describe('The password that a private server asks of everyone'),
    ca_file: nonEmptyText
      .optional()
      .describe('A PEM file with the certificate to trust, for a server whose own is not publicly signed'),
    rooms: z
      .array(z.string().refine(isRoomEntry, 'must be written as "#room" or "#room key"'))
      .optional()
      .describe('Rooms to join, each as "#room" or "#room key"'),
  })
  .superRefine(({ url, username, password, ca_file }, context) => {
    const report = (key: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [key], message });
    if (username && !password) report('username', 'needs a "password" beside it. Add that, or remove this');
    if (password && !username)
      report(
        'password',
        'needs a "username" beside it. A password for the whole server is "server_password"',
      );
    if (ca_file && /^irc:/i.test(url)) report('ca_file', 'has no use without TLS. Start "url" with ircs://');
  });

export type Credentials = z.infer<typeof credentialsSchema>;

export function endpointOf({ url }: Credentials): Endpoint {
  const { protocol, hostname, port } = new URL(url);
  const secure = protocol === 'ircs:';
  return { host: hostname, port: Number(port) || (secure ? DEFAULT_TLS_PORT : DEFAULT_PORT), secure };
}
