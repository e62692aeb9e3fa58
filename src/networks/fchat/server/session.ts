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
  private behindPing = false;
  private readonly stalled: string[] = [];
  private syncs = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly stream: Duplex,
    private readonly clock: Clock,
    onFrame: (raw: string) => void,
  ) {
    const take = (raw: string): void => {
      if (!this.silent && !this.cancelClosing) onFrame(raw);
    };
    // A frame in the same read as a ping before it waits for the next read.
    stream.prependListener('data', () => {
      this.behindPing = false;
      this.stalled.splice(0).forEach(take);
    });
    socket.on('ping', (data) => {
      this.behindPing = true;
      if (!this.silent) socket.pong(data);
    });
    socket.on('message', (data: Buffer, binary) => {
      if (binary || data.length < 3) this.drop();
      else if (this.behindPing) this.stalled.push(data.toString());
      else take(data.toString());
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
