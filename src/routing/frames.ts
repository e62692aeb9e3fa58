// What the stages of routing share about a frame.
import { randomBytes } from 'node:crypto';
import type { Account } from '../accounts/account.js';
import type { Inbound } from '../networks/adapter.js';
import { packDetails, type Envelope, type RoutedInvocation } from '../protocol/envelope.js';
import { keyOf } from './questions.js';

/** A frame with its id and time filled in. */
export type Frame = Inbound & Required<Pick<Inbound, 'id' | 'time'>>;

/** Something that a person said: a `message` or a `post`. */
export type ChatFrame = Frame & Required<Pick<Inbound, 'sender' | 'chat'>>;

export const isChatFrame = (frame: Inbound): frame is ChatFrame =>
  (frame.kind === 'message' || frame.kind === 'post') &&
  frame.sender !== undefined &&
  frame.chat !== undefined &&
  frame.onRequest === undefined;

const idPrefix = `${randomBytes(4).toString('hex')}-`;
let idCounter = 0;

/** Makes an id that differs from those of earlier runs too, which may come back in kept messages. */
export const newId = (): string => idPrefix + idCounter++;

/** The key of a person or a chat, which is the same however the id is spelt. */
export const keyIn = (account: Account, id: string): string => keyOf(account.name, account.fold(id));

/** Roughly how many characters a frame holds. Its `json` is about as large as its `raw`. */
export const lengthOf = (frame: Inbound): number => 2 * frame.raw.length + (frame.text?.length ?? 0);

export function envelopeOf(
  account: Account,
  frame: Frame,
  claimed: boolean,
  invocation?: RoutedInvocation,
): Envelope {
  const { id, time, code, kind, chat, onRequest } = frame;
  const mentioned = frame.mentioned === true || chat?.direct === true;
  const command = invocation !== undefined;
  return {
    head: {
      account: account.name,
      network: account.network,
      code,
      kind,
      mentioned,
      claimed,
      command,
      onRequest,
    },
    raw: frame.raw,
    json: frame.jsonAt ?? JSON.stringify(frame.json) ?? '{}',
    text: frame.text ?? '',
    details: packDetails(id, time, frame, invocation),
  };
}
