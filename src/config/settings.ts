import { join } from 'node:path';
import * as z from 'zod';
import { canonicalLanguage } from '../util/locale.js';
import { LOG_LEVELS } from '../util/log-levels.js';
import { nonEmptyText } from '../util/schemas.js';
import { warnOfPastedRooms } from './pasted-values.js';
import { check, validPart } from './check.js';
import { DEFAULT_SETTINGS } from './defaults.js';
import { ConfigDocument } from './document.js';
import { fewSeconds, seconds } from './durations.js';
import type { Environment } from './environment.js';
import { prefixes, schemaKey } from './fields.js';
import { moduleSecretsIn } from './module-secrets.js';
import type { Settings } from './types.js';

const limits = {
  timeout: seconds.positive().describe('Seconds that a module may spend on one message'),
  memory_mb: z.int().min(16).describe('Megabytes of memory that a module may use'),
  on_crash: z
    .enum(['restart', 'disable'])
    .describe('Whether a module restarts after a crash, or is disabled by its first throw or crash'),
  isolation: z
    .enum(['thread', 'process'])
    .describe('Whether a module has a thread in a shared process, or a process to itself'),
};

const moduleName = z
  .string()
  .refine((name) => !/\.[mc]?[jt]s$/.test(name), "must be the module's name. Leave out the file's ending");

const unknownModuleKey: z.core.$ZodErrorMap = ({ code }) =>
  code === 'unrecognized_keys' ? `is not a known key (a module's own go inside "settings")` : undefined;

const moduleEntry = z.strictObject(
  {
    enabled: z.boolean().describe('Whether the module is loaded'),
    accounts: z.array(nonEmptyText).nullable().describe('The accounts that the module serves; null for all'),
    settings: z.record(z.string(), z.unknown()).describe('Values for the settings that the module declares'),
    ...limits,
  },
  { error: unknownModuleKey },
);

const language = z
  .string()
  .refine(canonicalLanguage, 'must be a language code, such as "en", "de" or "pt-BR"')
  .transform((code) => canonicalLanguage(code)!);

const chatEntry = z.strictObject({
  prefix: prefixes.describe('What a command starts with in this chat, or a list of such prefixes'),
  language: language.describe('The language that the bot speaks in this chat'),
  modules: z
    .record(
      moduleName,
      z
        .strictObject(
          {
            enabled: z.boolean().describe('Whether the module gets anything from this chat'),
            settings: moduleEntry.shape.settings,
          },
          { error: unknownModuleKey },
        )
        .partial(),
    )
    .describe('What differs for single modules in this chat, by name'),
});

const http = z.strictObject({
  host: nonEmptyText
    .refine((host) => !/[/\s]|^[^:]*:\d+$/.test(host), 'must be like "127.0.0.1", with no http:// or port')
    .describe('The address to listen on; "0.0.0.0" lets other machines in'),
  port: z.int().min(0).max(65535).nullable().describe('The port to listen on; null turns HTTP off'),
  token: nonEmptyText
    .regex(/^[!-~]*$/, 'must fit in an HTTP header. Use ASCII letters, digits and punctuation, and no spaces')
    .nullable()
    .describe('The bearer token for the dashboard, the API and metrics; with null, one is generated'),
});

const loopGuard = z.strictObject({
  enabled: z.boolean().describe('Whether the guard is on'),
  rounds: z.int().min(1).describe('How many quick answers in a row make a loop'),
  within: fewSeconds.positive().describe('An answer within this many seconds is a quick one'),
  pause: seconds.positive().describe('Seconds for which that sender is then ignored'),
});

const floodGuard = z.strictObject({
  enabled: z.boolean().describe('Whether the guard is on'),
  waiting: z.int().min(0).describe("How many of one person's commands may wait their turn"),
});

export const settingsSchema = z
  .strictObject({
    ...schemaKey,
    prefix: prefixes.describe('What a command starts with, or a list of such prefixes'),
    language: language.describe('The language that the bot speaks: "en", "de", or one that locales/ adds'),
    log_level: z.enum(LOG_LEVELS).describe('How much is logged'),
    alerts: z.boolean().describe('Whether the admins get a private message when something needs them'),
    http: http.partial().describe('The dashboard, health check, metrics and module routes'),
    loop_guard: loopGuard.partial().describe('Stops the bot from talking to another bot for ever'),
    flood_guard: floodGuard.partial().describe('Stops one person from using up the bot'),
    module_defaults: z
      .strictObject(limits)
      .partial()
      .describe('Limits for modules that set none of their own'),
    modules: z.record(moduleName, moduleEntry.partial()).describe('Settings for single modules, by name'),
    chats: z.record(nonEmptyText, chatEntry.partial()).describe('Settings for single chats, by id'),
  })
  .partial();

export interface LoadedSettings {
  settings: Settings;
  /** These are masked in the logs and withheld from modules. */
  secrets: string[];
  /** These are masked in the logs, but modules need them. */
  moduleSecrets?: string[];
  warnings?: string[];
}

/**
 * A home without `settings.json` has the defaults.
 * @param lenient Leaves out what is wrong instead of throwing, so that the modules can be checked.
 */
export function loadSettings(home: string, env: Environment, { lenient = false } = {}): LoadedSettings {
  const document = ConfigDocument.read(join(home, 'settings.json'), env, { lenient });
  const given =
    (lenient
      ? document && validPart(document, settingsSchema)
      : document?.accept(check(document, [], document.value, settingsSchema))) ?? {};
  const defaults = structuredClone(DEFAULT_SETTINGS);
  const settings: Settings = {
    prefix: given.prefix ?? defaults.prefix,
    language: given.language ?? defaults.language,
    log_level: given.log_level ?? defaults.log_level,
    alerts: given.alerts ?? defaults.alerts,
    http: { ...defaults.http, ...given.http },
    loop_guard: { ...defaults.loop_guard, ...given.loop_guard },
    flood_guard: { ...defaults.flood_guard, ...given.flood_guard },
    module_defaults: { ...defaults.module_defaults, ...given.module_defaults },
    modules: given.modules ?? defaults.modules,
    chats: given.chats ?? defaults.chats,
  };
  const secrets = settings.http.token === null ? [] : [settings.http.token];
  const moduleSecrets = document ? moduleSecretsIn(document) : [];
  if (document) warnOfPastedRooms(document, ['chats'], Object.keys(settings.chats));
  const warnings = document?.warnings ?? [];
  return {
    settings,
    secrets,
    ...(moduleSecrets.length > 0 && { moduleSecrets }),
    ...(warnings.length > 0 && { warnings }),
  };
}
