import * as z from 'zod';
import { REQUESTED_KINDS } from '../api/chat.js';
import type { NetworkName } from '../api/message.js';
import { spellOutLinks, textOf } from '../api/spans.js';
import type { Adapter, AdapterContext, ButtonPress, Network, Outgoing, Part } from '../networks/adapter.js';
import type { Capabilities } from '../networks/profile.js';
import { profiles } from '../networks/profiles.js';
import type { Json } from '../util/json.js';
import type { Frame, SayOptions, SentMessage, TestOptions } from './types.js';

const BOT = 'Bot';
const DEFAULT_SENDER = 'Ada';
const NOTHING = { text: '', spans: [], files: [] };

/** A network in memory. It outlives the engines that log in to it. */
export class FakeNetwork implements Network {
  readonly name: NetworkName;
  readonly capabilities: Capabilities;
  readonly credentials = z.strictObject({});
  readonly secretKeys = [];
  readonly sent: SentMessage[] = [];
  private context!: AdapterContext;
  private idsGiven = 0;

  constructor(private readonly options: TestOptions) {
    const names = Object.keys(profiles);
    this.name = options.network ?? (names[0] as NetworkName);
    if (!names.includes(this.name)) throw new TypeError(`"network" must be one of ${names.join(', ')}.`);
    // A test's frames are never missed, and its answers to a question need not name a thread.
    this.capabilities = { ...profiles[this.name].capabilities, catchesUp: false, threaded: false };
  }

  create(_credentials: unknown, context: AdapterContext): Adapter {
    this.context = context;
    const { ignoresCase, canEdit } = this.capabilities;
    const fold = (id: string): string => (ignoresCase ? id.toLowerCase() : id);
    const changes: Pick<Adapter, 'composeEdit' | 'composeDelete'> = {
      composeEdit: ([first], replacement) => [
        partOf({ type: 'edit', id: first!.id!, ...describe(replacement) }),
      ],
      composeDelete: ([first]) => [partOf({ type: 'delete', id: first!.id!, ...NOTHING })],
    };
    return {
      ...(canEdit && changes),
      connect: () => Promise.resolve(),
      self: () => ({ id: BOT, name: BOT }),
      compose: (message) => [partOf({ type: 'message', id: this.newId(), ...describe(message) })],
      composeRaw: (code, json) => partOf({ type: 'raw', id: this.newId(), ...NOTHING, code, json }),
      transmit: (payload) => {
        const message = payload as unknown as SentMessage;
        this.sent.push(message);
        return Promise.resolve({ id: message.id });
      },
      isModerator: (user, chat) => user !== chat && !!this.options.moderators?.map(fold).includes(fold(user)),
      api: () => this.options[this.name] ?? {},
    };
  }

  /** Presses a button of the message `how.replyTo`, or else of the latest message that has it. */
  press(label: string, how: SayOptions = {}): void {
    const form = this.sent.findLast(
      ({ id, buttons }) => buttons?.includes(label) && id === (how.replyTo ?? id),
    );
    if (!form?.to)
      throw new Error(
        `The bot has sent no such message with a button "${label}". Only some networks have buttons.`,
      );
    const place = 'room' in form.to ? { room: form.to.room } : { from: form.to.user };
    this.deliver(
      { ...place, ...how, kind: 'message', text: label, replyTo: form.id },
      { form: form.id, isChoice: true },
    );
  }

  deliver(frame: Frame, press?: ButtonPress): void {
    const { kind, room, text = '', id = this.newId(), mention, replyTo, attachments } = frame;
    const isSaid = kind === 'message' || kind === 'post';
    if (isSaid && frame.own) throw new TypeError("A message or a post is never the bot's own.");
    const needsSender = isSaid || kind === 'join' || kind === 'leave';
    const from = frame.from ?? (frame.own ? BOT : needsSender ? DEFAULT_SENDER : undefined);
    const sender = typeof from === 'string' ? { id: from, name: from } : from;
    const inRoom = room ?? (kind === 'post' ? 'Timeline' : undefined);
    const chat =
      inRoom === undefined
        ? sender && { ...sender, direct: true }
        : { id: inRoom, name: inRoom, direct: false };
    const time = this.context.clock.now();
    const usual = isSaid
      ? profiles[this.name].sampleFrame({ kind, id, time, text, sender: sender!, chat: chat! }, BOT)
      : { code: kind, json: {} };
    const { code = usual.code, json = usual.json } = frame;
    this.context.receive({
      code,
      json,
      raw: `${code} ${JSON.stringify(json)}`,
      kind,
      onRequest:
        REQUESTED_KINDS.find((name) => name === kind) ?? (code.startsWith('plugin.') ? code : undefined),
      id,
      time,
      text,
      sender,
      chat,
      attachments,
      press,
      own: frame.own ?? (!isSaid && sender?.id === BOT),
      mentioned: mention,
      addressed: mention,
      replyTo:
        replyTo === undefined
          ? undefined
          : { id: replyTo, toBot: this.sent.some((message) => message.id === replyTo) },
    });
  }

  private newId(): string {
    return String(++this.idsGiven);
  }
}

const partOf = (message: SentMessage): Part => ({ payload: message as unknown as Json });

function describe({ target, spans, files, choices }: Outgoing): Omit<SentMessage, 'type' | 'id'> {
  const to =
    'chat' in target ? (target.chat.direct ? { user: target.chat.id } : { room: target.chat.id }) : target;
  return { to, text: textOf(spellOutLinks(spans)), spans, files, buttons: choices };
}
