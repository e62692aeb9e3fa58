import type { Duplex } from 'node:stream';
import type WebSocket from 'ws';
import type { Clock } from '../../../util/clock.js';
import { formatFrame } from '../protocol.js';
import { Refusal } from './refusal.js';

/** The real server closes this long after a fatal `ERR`. */
const CLOSE_DELAY_MS = 1000;

/** One client's socket, with the real server's quirks. */
export class Session {
  /** While set, the session neither reads nor writes, as when a router has forgotten the connection. */
  silent = false;
  private cancelClosing?: () => void;
  private readonly lastUsed = new Map<string, number>();
  /** Frames, as text, and pings, as their data, that have arrived but have not been looked at. */
  private readonly unread: (string | Buffer)[] = [];
  private stoppedAtPing = false;
  private syncs = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly stream: Duplex,
    private readonly clock: Clock,
    private readonly onFrame: (raw: string) => void,
  ) {
    stream.prependListener('data', () => {
      this.stoppedAtPing = false;
      this.read();
    });
    // Each waiting `synced` call listens to the socket, and any number may wait.
    socket.setMaxListeners(0);
    socket.on('ping', (data) => this.read(data));
    socket.on('message', (data: Buffer, binary) => {
      if (binary || data.length < 3) this.drop();
      else this.read(data.toString());
    });
    socket.on('error', () => this.drop());
    socket.on('close', () => this.cancelClosing?.());
  }

  send(code: string, json?: object): void {
    this.sendRaw(formatFrame(code, json));
  }

  sendRaw(frame: string | Buffer): void {
    if (!this.silent) this.socket.send(frame, { binary: false });
  }

  /** Writes what `encodeBlock` made. */
  write(block: Buffer): void {
    if (!this.silent) this.stream.write(block);
  }

  refuse({ number, message }: Refusal): void {
    this.send('ERR', { number, message });
  }

  closeWith(number: number): void {
    this.refuse(new Refusal(number));
    this.cancelClosing ??= this.clock.after(CLOSE_DELAY_MS, () => this.drop());
  }

  /** While stalled, what the client sends piles up in the socket, as it does in a congested network. */
  setStalled(stalled: boolean): void {
    if (stalled) this.socket.pause();
    else this.socket.resume();
  }

  /** Closes the socket without a closing handshake, as the real server does. */
  drop(): void {
    this.socket.terminate();
  }

  /** Whether fewer than `seconds` have passed since that flood timer was started. */
  isRunning(timer: string, seconds: number): boolean {
    return this.clock.monotonic() - (this.lastUsed.get(timer) ?? -Infinity) < seconds * 1000;
  }

  start(timer: string): void {
    this.lastUsed.set(timer, this.clock.monotonic());
  }

  /** Resolves once the client has read all that was sent before, or has gone. */
  synced(): Promise<void> {
    const token = `sync ${++this.syncs}`;
    return new Promise((resolve) => {
      const finish = (): void => {
        this.socket.off('pong', onPong).off('close', finish);
        resolve();
      };
      const onPong = (data: Buffer): void => (data.toString() === token ? finish() : undefined);
      this.socket.on('pong', onPong).on('close', finish).ping(token);
    });
  }

  /** The real server stops reading at each ping. What is behind the ping waits until more bytes arrive. */
  private read(...arrived: (string | Buffer)[]): void {
    this.unread.push(...arrived);
    while (!this.stoppedAtPing && this.unread.length > 0) {
      const next = this.unread.shift()!;
      if (this.silent) continue;
      if (typeof next !== 'string') {
        this.stoppedAtPing = true;
        this.socket.pong(next);
      } else if (!this.cancelClosing) this.onFrame(next);
    }
  }
}

/** Many frames as the bytes of one socket write. */
export function encodeBlock(frames: readonly string[]): Buffer {
  return Buffer.concat(
    frames.flatMap((frame) => {
      const body = Buffer.from(frame);
      const lengthBytes = body.length < 126 ? 0 : body.length < 0x10000 ? 2 : 8;
      const head = Buffer.alloc(2 + lengthBytes);
      head[0] = 0x81; // A whole text frame.
      head[1] = { 0: body.length, 2: 126, 8: 127 }[lengthBytes];
      if (lengthBytes === 2) head.writeUInt16BE(body.length, 2);
      if (lengthBytes === 8) head.writeUInt32BE(body.length, 6);
      return [head, body];
    }),
  );
}
