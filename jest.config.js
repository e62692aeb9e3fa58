export default {
  roots: ['<rootDir>/tests'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '<rootDir>/scripts/jest-transform.js' },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  // Most tests wait on a daemon in another process, so more workers than cores still pays.
  maxWorkers: 3,
  testTimeout: 60_000,
  // On a busy machine, a worker with nothing left open can need more than the default 500 ms to exit. One that has
  // leaked a socket or an interval never exits, and is still reported.
  workerGracefulExitTimeout: 3000,
};
