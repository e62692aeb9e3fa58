// Karuha's config.json, which its users may save as credentials.json.
import * as z from 'zod';
import { isRecord } from '../../util/json.js';
import { nonEmptyText } from '../../util/schemas.js';
import type { ConfigImporter, ImportedAccount, ImportedConfig } from '../config-importer.js';
import { isLoopback } from '../endpoint.js';

const DEFAULT_WEB_HOST = 'http://localhost:6060';

const serverSchema = z.looseObject({
  host: z.string().nullish(),
  web_host: nonEmptyText.nullish(),
  ssl: z.boolean().nullish(),
  api_key: nonEmptyText.describe(
    "The server's administrator has the key, from Tinode's keygen tool. Without one, Karuha sends the sample key of " +
      'a stock server, which you can copy from the line "api_key" in karuha/config.py',
  ),
  enable_plugin: z.boolean().nullish(),
  listen: nonEmptyText.nullish(),
});

const loginScheme = z.enum(['basic', 'token', 'cookie']).optional();

const botSchema = z.looseObject({
  name: nonEmptyText.default('chatbot'),
  // Karuha writes `scheme` from version 0.3 on, and `schema` before.
  scheme: loginScheme,
  schema: loginScheme,
  secret: nonEmptyText.describe('NAME:PASSWORD, a token, or the path of a cookie file'),
  auto_subscribe_new_user: z.boolean().nullish(),
});

const fileSchema = z.looseObject({
  server: serverSchema.prefault({} as z.input<typeof serverSchema>),
  bots: z.array(botSchema).min(1).describe('A list of bots, each with "name", "scheme" and "secret"'),
});

type KaruhaFile = z.output<typeof fileSchema>;
type Report = (path: (string | number)[], message: string) => void;

export const karuhaImporter: ConfigImporter = {
  recognizes: (file) => 'bots' in file || isRecord(file.server),
  notice: 'is in Karuha\'s format. Bulkhead connects over WebSocket at "server.web_host".',
  schema: fileSchema.transform((file, context) =>
    convert(file, (path, message) => context.addIssue({ code: 'custom', path, message })),
  ),
};

function convert(file: KaruhaFile, report: Report): ImportedConfig {
  const { server, bots } = file;
  const url = urlOf(server, report);
  const accounts = bots.map((bot, index): ImportedAccount => {
    const path = ['bots', index];
    const secret = [...path, 'secret'];
    // Accounts with the same server and address share one listener, as Karuha's bots do.
    const plugin = { listen: server.listen ?? undefined, open_chats: bot.auto_subscribe_new_user === true };
    return {
      name: bot.name,
      path,
      credentials: {
        url,
        api_key: server.api_key,
        ...loginOf(bot, (key, message) => report([...path, ...key], message)),
        ...(server.enable_plugin && { plugin }),
      },
      sources: {
        url: ['server', 'web_host'],
        api_key: ['server', 'api_key'],
        'plugin.listen': ['server', 'listen'],
        username: secret,
        password: secret,
        token: secret,
        cookie_file: secret,
      },
    };
  });
  const otherKeys = (value: object, { shape }: z.ZodObject): string[] =>
    Object.keys(value).filter((key) => !Object.hasOwn(shape, key));
  const unused = [
    ...otherKeys(file, fileSchema).map((key) => [key]),
    // `host` is the address for gRPC, which Bulkhead does not connect by.
    ...(server.host === undefined ? [] : [['server', 'host']]),
    ...otherKeys(server, serverSchema).map((key) => ['server', key]),
    ...bots.flatMap((bot, index) => otherKeys(bot, botSchema).map((key) => ['bots', index, key])),
  ];
  return { accounts, unused };
}

function urlOf({ host, web_host, ssl }: KaruhaFile['server'], report: Report): string {
  const path = ['server', 'web_host'];
  if (!web_host) {
    // Karuha's default is right only for a server on this machine.
    if (host && !isLoopback(`http://${host}`))
      report(path, "is missing. Add the address of the server's web app, such as https://chat.example");
    return DEFAULT_WEB_HOST;
  }
  // Older versions of Karuha write the address without a scheme.
  const url = web_host.includes('://') ? web_host : `${ssl ? 'https' : 'http'}://${web_host}`;
  if (ssl && /^http:/i.test(url) && !isLoopback(url))
    report(path, 'would send the login unencrypted, although "ssl" is true. Use https://, or remove "ssl"');
  return url;
}

function loginOf({ schema, scheme = schema, secret }: KaruhaFile['bots'][number], report: Report): object {
  if (scheme === 'token') return { token: secret };
  if (scheme === 'cookie') return { cookie_file: secret };
  const [, username, password] = /^([^:]+):(.+)$/s.exec(secret) ?? [];
  if (!scheme) report(['scheme'], 'is missing. Add it, as "basic", "token" or "cookie"');
  else if (!username) report(['secret'], 'must be NAME:PASSWORD, as the scheme is "basic"');
  return { username, password };
}
