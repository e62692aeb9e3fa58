import type { OutgoingFile, Span } from '../../api/spans.js';
import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import { isRecord, type Json } from '../../util/json.js';
import type { Part } from '../adapter.js';
import { splitSpans } from '../split.js';
import { narrower, readVisibility, type Addressing } from './addressing.js';
import type { Status } from './entities.js';
import type { Limits } from './instance.js';
import { countCharacters, lengthOf, truncate, URL_PATTERN } from './length.js';
import { MAX_WARNING_CHARACTERS } from './options.js';
import type { ReceiptData, Payload, StatusFields, StatusPayload } from './payload.js';
import type { StatusOptions } from './public-types.js';
import { quirksOf } from './software.js';
import { plainSpans, render } from './text.js';

const DEFAULT_POLL_SECONDS = 24 * 3600;
/** A content warning that is copied from the parent is truncated to leave this much for the text. */
const MIN_TEXT_CHARACTERS = 150;
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

export interface Draft {
  spans: Span[];
  files: OutgoingFile[];
  options: StatusOptions;
}

/** Composes a new status, or a thread of them. If it replies to nothing, it goes under the status `threadId`. */
export function composePost(draft: Draft, addressing: Addressing, limits: Limits, threadId?: string): Part[] {
  const [first, ...rest] = statusesFor(draft, addressing, limits);
  if (!addressing.parent && threadId) {
    first.fields.in_reply_to_id = threadId;
    first.parentOptional = true;
  }
  return toParts([...uploadsFor(draft, limits), first, ...rest], limits);
}

/** Whether each poll that the bot posted lately hides its totals, by the id of its status. */
export type PollSettings = { get(statusId: string): boolean | undefined };

/** Rewrites a status or a thread, which grows or shrinks to fit. What the draft does not give is kept. */
export function composeEdit(draft: Draft, receipts: Receipt[], limits: Limits, polls: PollSettings): Part[] {
  const posted = postedIn(receipts);
  const { json, to } = posted[0]!.data as ReceiptData;
  const old = json as Status;
  const { warning = old.spoiler_text, sensitive = old.sensitive, language, poll } = draft.options;
  const options = { warning, sensitive, language: language ?? old.language ?? undefined, poll };
  const quirks = quirksOf(limits.software);
  const visibility = readVisibility(old.visibility, quirks);
  const addressing = { to, visibility, parent: old.id, localOnly: old.local_only };
  const statuses = statusesFor({ ...draft, options }, addressing, limits);
  // Where the counts do not show whether a poll hides its totals, hiding them is the mistake that can be undone.
  const hideTotals = polls.get(old.id) ?? quirks.showsAuthorCounts;
  if (draft.files.length === 0 && !poll)
    Object.assign(statuses[0].fields, existingAttachments(old, hideTotals));
  const edits = statuses.map((payload, index) => ({ ...payload, replaces: posted[index]?.id }));
  const surplus = posted.slice(edits.length).map(deletionOf);
  return [...toParts([...uploadsFor(draft, limits), ...edits], limits), ...surplus];
}

export function composeDelete(receipts: Receipt[]): Part[] {
  return postedIn(receipts).map(deletionOf);
}

/** Composes any call to the API. Only an `idempotent` one is resent when it is unknown whether it arrived. */
export function composeRequest(method: string, path: string, params: unknown, idempotent = false): Part {
  if (!METHODS.includes(method)) throw new RefusedError(`The method must be one of ${METHODS.join(', ')}.`);
  if (params !== undefined && !isRecord(params)) throw new RefusedError('The parameters must be an object.');
  const payload: Payload = {
    op: 'request',
    method,
    path,
    params: params as Record<string, Json> | undefined,
  };
  return { payload, idempotent };
}

function statusesFor(
  draft: Draft,
  addressing: Addressing,
  limits: Limits,
): [StatusPayload, ...StatusPayload[]] {
  const { options } = draft;
  const spans = plainSpans(draft.spans);
  // Only those who are mentioned can read a direct status, so an opening mention goes on every part.
  const to = addressing.to ?? spans[0]?.mention?.id;
  const warning = options.warning ?? truncateWarning(addressing.warning ?? '', limits);
  const limit = limits.characters - countCharacters(warning, limits);
  const sizeOf = (part: Span[]): number => lengthOf(render(part, to), limits);
  if (sizeOf([{ text: 'x' }]) > limit) {
    throw new RefusedError(`The warning leaves no room for text within ${limits.characters} characters.`);
  }
  const [first = [], ...rest] = splitSpans(spans, { limit, sizeOf, keepWhole: URL_PATTERN });
  if (first.length === 0 && draft.files.length === 0)
    throw new RefusedError('A status needs text or a file.');

  const widest = addressing.visibility;
  const visibility =
    widest && options.visibility ? narrower(widest, options.visibility) : (widest ?? options.visibility);
  // `allowed_mentions` is a second guard: Mastodon refuses the status if it finds any other mention in it.
  const mentionsOnlyRecipient = !spans.some(
    (span) => span.markup || (span.mention && span.mention.id !== to),
  );
  const allowed = to === undefined ? [] : addressing.toId ? [addressing.toId] : undefined;
  const statusOf = (part: Span[], extra?: Partial<StatusFields>): StatusPayload => ({
    op: 'status',
    to,
    fields: {
      status: render(part, to),
      visibility,
      // When it is sent, a part goes under the part before it. This parent applies if there is no such part.
      in_reply_to_id: addressing.parent,
      spoiler_text: warning,
      sensitive: options.sensitive,
      language: options.language,
      local_only: addressing.localOnly || undefined,
      allowed_mentions: mentionsOnlyRecipient ? allowed : undefined,
      ...extra,
    },
  });
  return [statusOf(first, { poll: pollOf(options) }), ...rest.map((part) => statusOf(part))];
}

/** A warning from another server may be longer than a whole status is here. */
function truncateWarning(warning: string, limits: Limits): string {
  const max = Math.floor(Math.max(limits.characters - MIN_TEXT_CHARACTERS, limits.characters / 2));
  return truncate(warning.slice(0, MAX_WARNING_CHARACTERS).toWellFormed(), max, limits);
}

function pollOf({ poll }: StatusOptions): StatusFields['poll'] {
  if (!poll) return undefined;
  const { options, duration = DEFAULT_POLL_SECONDS, multiple = false, hideTotals = false } = poll;
  return { options, expires_in: duration, multiple, hide_totals: hideTotals };
}

/** An edit removes the media and the poll that it does not name. With the same options, a poll keeps its votes. */
function existingAttachments(
  { media_attachments: media, poll }: Status,
  knownToHide?: boolean,
): Partial<StatusFields> {
  if (!poll) return { media_ids: media.map(({ id }) => id) };
  const options = poll.options.map(({ title }) => title);
  const duration = Math.ceil((Date.parse(poll.expires_at ?? '') - Date.now()) / 1000);
  if (!(duration > 0)) throw new RefusedError('Its poll has closed, and an edit would remove or reopen it.');
  const hideTotals = knownToHide ?? poll.options.some((option) => option.votes_count === null);
  return { poll: pollOf({ poll: { options, duration, multiple: poll.multiple, hideTotals } }) };
}

function uploadsFor({ files, options }: Draft, limits: Limits): Payload[] {
  if (files.length > 0 && options.poll)
    throw new RefusedError('A status can have media or a poll, not both.');
  const other = files.find(({ mime }) => !/^(image|video|audio)\//.test(mime));
  if (other)
    throw new RefusedError(`Mastodon takes only images, video and audio; ${other.name} is ${other.mime}.`);
  if (files.length > (files.every(({ mime }) => mime.startsWith('image/')) ? limits.attachments : 1)) {
    throw new RefusedError(
      `A status takes up to ${limits.attachments} images, or one video or audio file. Send the rest in another.`,
    );
  }
  return files.map((file) => ({ op: 'upload', file }));
}

/** Uploads and edits are always safe to resend. A new status is only where the instance drops duplicates. */
function toParts(payloads: Payload[], limits: Limits): Part[] {
  return payloads.map((payload) => ({
    payload,
    idempotent: limits.idempotent || payload.op !== 'status' || payload.replaces !== undefined,
  }));
}

function postedIn(receipts: Receipt[]): Receipt[] {
  const posted = receipts.filter((receipt) => receipt.id !== undefined);
  if (posted.length === 0) throw new RefusedError('That message is not a status, so it cannot be changed.');
  return posted;
}

function deletionOf({ id }: Receipt): Part {
  const payload: Payload = {
    op: 'request',
    method: 'DELETE',
    path: `/api/v1/statuses/${id}`,
    mayBeGone: true,
  };
  return { payload, idempotent: true };
}
