import type { Socket } from 'node:net';
import type { Logger } from '../../logging/log.js';
import { deferred, type Deferred } from '../../util/deferred.js';
import { toError } from '../../util/errors.js';
import type { Link } from '../link.js';
import { skippedFrameWarner } from '../socket.js';
import { formatLine, LineSplitter, parseLine, type Line } from './lines.js';

const REPLY_TIMEOUT_MS = 30_000;
const MAX_REPLY_LINES = 2000;
const MAX_OPEN_BATCHES = 100;
/** The types of batch in which a server or a bouncer replays what was said earlier. */
const REPLAY_BATCH = /chathistory|playback/;

/**
 * What InspIRCd's flood rule charges for a command, where that is not 1. It charges 2 for a command that it does not
 * know, and no server announces its own prices.
 */
const COSTS: Record<string, number> = {
  JOIN: 2,
  TOPIC: 2,
  WHOIS: 2,
  WHOWAS: 2,
  INVITE: 4,
  NICK: 4,
  KNOCK: 5,
  LIST: 5,
  PART: 5,
};
const UNKNOWN_COMMAND = '421';

interface Request {
  token: string;
  /** Without a label, the reply is whatever comes up to the line for which this is true. */
  isLast?(line: Line): boolean;
  replies: Line[];
  done: Deferred<Line[]>;
}

interface Batch {
  isReplay: boolean;
  label?: string;
  /** The label is the batch's own, and not that of a batch around it. */
  endsReply: boolean;
}

/** One stream to the server. It answers PINGs, drops replayed history, and matches replies with their commands. */
export class Connection {
  /** The capabilities that the server has granted. */
  readonly capabilities = new Set<string>();
  onLine: (line: Line) => void = () => undefined;
  private readonly batches = new Map<string, Batch>();
  private pending?: Request;
  private requests = 0;

  constructor(
    private readonly socket: Socket,
    readonly link: Link,
    log: Logger,
  ) {
    const splitter = new LineSplitter();
    const warn = skippedFrameWarner(log, link.clock);
    const receive = (text: string): void => {
      try {
        if (!link.signal.aborted) this.receive(parseLine(text));
      } catch (error) {
        warn(error);
      }
    };
    socket.on('data', (chunk: Buffer) => {
      try {
        splitter.push(chunk).forEach(receive);
      } catch (error) {
        link.fail(toError(error));
      }
    });
    socket.on('error', (error) => link.fail(error));
    socket.on('close', () => link.fail(new Error('the server closed the connection')));
    link.onEnd((cause) => this.pending?.done.reject(cause));
  }

  /** Writes at once, so it is only for the login and for PONG. All else waits its turn, and goes through `request`. */
  write(command: string, ...params: string[]): void {
    this.socket.write(`${formatLine(command, params)}\r\n`);
  }

  /**
   * Sends a command, and resolves to the server's replies once it has handled it. One request is open at a time.
   * `charge` is told what the flood rule counts for it.
   */
  async request(command: string, params: string[], charge: (cost: number) => void): Promise<Line[]> {
    this.link.signal.throwIfAborted();
    const request: Request = { token: `bulkhead${++this.requests}`, replies: [], done: deferred() };
    const { token } = request;
    let text = formatLine(command, command === 'PING' ? [token] : params);
    charge(COSTS[command] ?? 1);
    if (this.capabilities.has('labeled-response') && this.capabilities.has('batch')) {
      text = `@label=${token} ${text}`;
    } else if (command === 'WHOIS' && /^[^ ,*?]+$/.test(params.join(' '))) {
      request.isLast = (line) => ['318', '263', UNKNOWN_COMMAND].includes(line.command);
    } else {
      // Success is silent, but an error would come before the answer to a PING behind the command.
      request.isLast = (line) => line.command === 'PONG' && line.params.at(-1) === token;
      if (command !== 'PING') {
        text += `\r\nPING ${token}`;
        charge(1);
      }
    }
    this.pending = request;
    this.socket.write(`${text}\r\n`);
    const cancelTimeout = this.link.clock.after(REPLY_TIMEOUT_MS, () => {
      this.link.fail(new Error(`the server did not answer ${command} within ${REPLY_TIMEOUT_MS / 1000} s`));
    });
    const replies = await request.done.promise.finally(cancelTimeout);
    if (replies.some((line) => line.command === UNKNOWN_COMMAND)) charge(1);
    return replies;
  }

  private receive(line: Line): void {
    const { command, params, tags } = line;
    const batch = this.batches.get(tags.batch ?? '');
    if (command === 'PING') return this.write('PONG', params.at(-1) ?? '');
    if (command === 'BATCH') return this.trackBatch(line, batch);
    if (batch?.isReplay) return;
    const request = this.pending;
    if (request && (request.isLast || (tags.label ?? batch?.label) === request.token)) {
      if (request.replies.length < MAX_REPLY_LINES) request.replies.push(line);
      if (request.isLast?.(line) ?? tags.label === request.token) this.finish(request);
    }
    this.onLine(line);
  }

  private trackBatch({ params: [reference = '', type = ''], tags }: Line, outer?: Batch): void {
    const id = reference.slice(1);
    if (reference.startsWith('-')) {
      const batch = this.batches.get(id);
      this.batches.delete(id);
      if (batch?.endsReply && this.pending && batch.label === this.pending.token) this.finish(this.pending);
    } else if (this.batches.size >= MAX_OPEN_BATCHES) {
      this.link.fail(new Error(`the server has left ${MAX_OPEN_BATCHES} batches open`));
    } else {
      this.batches.set(id, {
        isReplay: REPLAY_BATCH.test(type) || outer?.isReplay === true,
        label: tags.label ?? outer?.label,
        endsReply: tags.label !== undefined,
      });
    }
  }

  private finish(request: Request): void {
    this.pending = undefined;
    request.done.resolve(request.replies);
  }
}
