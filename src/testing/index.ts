// All that `import … from 'bulkhead-bot/testing'` gives.
export { testModule } from './test-bot.js';
export type {
  EmittedEvent,
  Expected,
  Frame,
  SayOptions,
  SentMessage,
  TestBot,
  TestOptions,
} from './types.js';
