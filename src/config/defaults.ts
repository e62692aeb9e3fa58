import { DEFAULT_LANGUAGE } from '../util/locale.js';
import type { ModuleConfig, Settings } from './types.js';

export const DEFAULT_SETTINGS: Settings = {
  prefix: ['!'],
  language: DEFAULT_LANGUAGE,
  log_level: 'info',
  alerts: true,
  http: { host: '127.0.0.1', port: null, token: null },
  loop_guard: { enabled: true, rounds: 20, within: 2, pause: 300 },
  flood_guard: { enabled: true, waiting: 50 },
  module_defaults: { timeout: 30, memory_mb: 256, on_crash: 'restart', isolation: 'thread' },
  modules: {},
  chats: {},
};

export function moduleConfig(settings: Settings, name: string): ModuleConfig {
  const own = Object.hasOwn(settings.modules, name) ? settings.modules[name] : undefined;
  const config = { enabled: true, accounts: null, settings: {}, ...settings.module_defaults, ...own };
  const inChats = Object.entries(settings.chats).flatMap(([id, { modules = {} }]) =>
    Object.hasOwn(modules, name) ? { id, ...modules[name] } : [],
  );
  const chatSettings = inChats.flatMap(({ id, settings }) => (settings ? [[id, settings] as const] : []));
  return {
    ...config,
    // A module that is off in general is still loaded for the chats that switch it on.
    enabled: config.enabled || inChats.some(({ enabled }) => enabled),
    ...(chatSettings.length > 0 && { chatSettings: Object.fromEntries(chatSettings) }),
  };
}
