import type { Peer, World } from './world.js';

const TEXTS: Record<number, string> = {
  200: 'ok',
  201: 'created',
  202: 'accepted',
  204: 'no content',
  208: 'delivered',
  304: 'not modified',
  400: 'malformed',
  401: 'authentication failed',
  403: 'permission denied',
  409: 'must attach first',
  422: 'policy violation',
  500: 'internal error',
  503: 'locked',
  505: 'version not supported',
};

/** One frame from a client. */
export class Request {
  readonly time = performance.now();

  constructor(
    readonly world: World,
    readonly peer: Peer,
    readonly code: string,
    readonly body: any,
    readonly extra: any = {},
  ) {}

  /** Who it is made for. */
  get user(): string {
    return this.extra.obo ?? this.peer.user!.id;
  }

  get topic() {
    return this.world.topics.get(this.world.keyOf(this.body.topic ?? '', this.user));
  }

  /** The topic, if this session is in it. */
  get attached() {
    return this.topic && this.peer.attached.has(this.topic) ? this.topic : undefined;
  }

  ctrl(code: number, params?: object | null, text = TEXTS[code]) {
    const { id, topic } = this.body;
    this.peer.send({ ctrl: { id, topic, params, code, text, ts: this.world.now() } });
  }

  meta(parts: object) {
    this.peer.send({ meta: { id: this.body.id, topic: this.body.topic, ts: this.world.now(), ...parts } });
  }
}
