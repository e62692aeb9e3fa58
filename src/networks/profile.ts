import type { ChatRef, Person } from '../api/chat.js';

/**
 * What is known about a network without loading its adapter. The daemon and the testing kit both read it, so a
 * network's `profile.ts` imports only types.
 */
export interface NetworkProfile {
  /** As in `credentials.json`, `msg.network` and `bot.NAME`. */
  readonly name: string;
  readonly capabilities: Capabilities;
  /** Matches the codes that its frames are known to have. Any other in a module's `on` gets a warning. */
  readonly codes: RegExp;
  /** The frame that would carry this message, with its main fields. The testing kit gives it to modules. */
  sampleFrame(message: SampleMessage, botId: string): { code: string; json: unknown };
}

export interface Capabilities {
  /** User ids are the same in any case. */
  readonly ignoresCase?: boolean;
  /** The adapter catches up after a gap, so messages not yet handled at a clean stop are kept for the next start. */
  readonly catchesUp?: boolean;
  /** `compose` renders `choices` as buttons whose press arrives as a message with the label as its text. */
  readonly hasButtons?: boolean;
  /** Only a reply (`replyTo`) within the same thread answers a question. */
  readonly threaded?: boolean;
  /** Messages can be edited and deleted: the adapter has `composeEdit` and `composeDelete`. */
  readonly canEdit?: boolean;
}

/** Something that a person says in a test. */
export interface SampleMessage {
  kind: 'message' | 'post';
  id: string;
  time: number;
  text: string;
  sender: Person;
  chat: ChatRef;
}
