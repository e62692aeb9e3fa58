import base from '../../../../jest.config.js';

export default {
  ...base,
  rootDir: '../../../..',
  testMatch: ['**/*.irc.ts'],
  testTimeout: 180_000,
};
