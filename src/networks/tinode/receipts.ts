import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import { messageId, seqIn } from './ids.js';
import type { TinodeAnswer } from './protocol.js';
import type { Request } from './requests.js';

type ReceiptData = TinodeAnswer & { earlierEdits?: number[] };

/** An edit is a message with a `seq` of its own, but its receipt has the id of the message that it replaces. */
export function receiptOf({ code, json }: Request, answer: TinodeAnswer, earlierEdits?: number[]): Receipt {
  const seq =
    code === 'pub' ? (seqIn(asRecord(json.head).replace) ?? seqIn(answer.ctrl?.params?.seq)) : undefined;
  const data: ReceiptData = { ...answer, ...(earlierEdits && { earlierEdits }) };
  return { ...(seq && { id: messageId(asString(json.topic), seq) }), data: data as Json };
}

/** The topic and `seq` of a sent message. */
export function locationOf({ id = '' }: Receipt): { topic: string; seq: number } {
  const topic = id.split(':')[0]!;
  const seq = seqIn(id, topic);
  if (seq === undefined) throw new RefusedError('Only a message can be edited or deleted.');
  return { topic, seq };
}

/** The `seq` of each part of an edit, and of all edits before it. */
export function seqsOfEdits(edited: Receipt[]): number[] {
  return edited.flatMap(({ data }) => {
    const { ctrl, earlierEdits = [] } = asRecord(data) as ReceiptData;
    return earlierEdits.concat(seqIn(ctrl?.params?.seq) ?? []);
  });
}
