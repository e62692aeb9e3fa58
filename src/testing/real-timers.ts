// The build puts these in place of the globals of the same names, throughout the testing kit. A test runner's fake
// timers replace those globals, and the engine would then wait for ever.
import * as perfHooks from 'node:perf_hooks';
import * as timers from 'node:timers';

export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, clearImmediate } = timers;
export const { performance } = perfHooks;
export const queueMicrotask = (callback: () => void): void => void Promise.resolve().then(callback);
