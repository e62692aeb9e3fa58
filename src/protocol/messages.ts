// Import from the files named here instead.
export type { FromHost, ToHost } from './host-messages.js';
export { Counter, heartbeatIntervalMs as beatInterval, PROBE } from './thread-health.js';
export type { FromThread, Requests, ToThread } from './thread-messages.js';
export type { ThreadSpec } from './thread-spec.js';
export type { HookRequest, HookResponse } from './web-hook.js';
