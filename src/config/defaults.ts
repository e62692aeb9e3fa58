import type { ModuleConfig, Settings } from './types.js';

export const DEFAULT_SETTINGS: Settings = {
  prefix: ['!'],
  log_level: 'info',
  http: { host: '127.0.0.1', port: null, token: null },
  loop_guard: { enabled: true, rounds: 20, within: 2, pause: 300 },
  flood_guard: { enabled: true, waiting: 50 },
  module_defaults: { timeout: 30, memory_mb: 256, on_crash: 'restart', isolation: 'thread' },
  modules: {},
};

export function moduleConfig(settings: Settings, name: string): ModuleConfig {
  const own = Object.hasOwn(settings.modules, name) ? settings.modules[name] : undefined;
  return { enabled: true, accounts: null, settings: {}, ...settings.module_defaults, ...own };
}
