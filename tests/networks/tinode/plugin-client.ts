// Calls a plugin as a Tinode server does, with raw bytes over HTTP/2 and without a gRPC library.
import { readFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { afterTest } from '../../support/daemon.js';

export interface RecordedCall {
  method: string;
  note: string;
  request_base64: string;
  /** As the recorder decoded it: bytes are base64, and default values are absent. */
  request: any;
}

/** The calls that a real server, Tinode 0.25.3, made to a plugin. */
export const RECORDED_CALLS: RecordedCall[] = readFileSync(
  new URL('recordings/plugin-calls.jsonl', import.meta.url),
  'utf8',
)
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

/** One length-delimited protobuf field. */
export function field(number: number, value: string | Buffer) {
  const bytes = Buffer.from(value);
  const length = [];
  for (let rest = bytes.length; length.length === 0 || rest > 0; rest >>= 7)
    length.push((rest & 127) | (rest > 127 ? 128 : 0));
  return Buffer.concat([Buffer.of((number << 3) | 2, ...length), bytes]);
}

export const signUp = (id: string, name: string) =>
  Buffer.concat([field(2, id), field(4, JSON.stringify({ fn: name }))]);

/** Gives a function that makes one call. Its result has the gRPC status, and the body in hex. */
export function pluginClient(log: string) {
  const session = connect(`http://127.0.0.1:${/plugin server listens at \S+:(\d+)/.exec(log)![1]}`);
  session.on('error', () => undefined);
  afterTest(() => session.destroy());
  return (method: string, request: Buffer) =>
    new Promise<{ status: number; body: string }>((resolve, reject) => {
      const prefix = Buffer.alloc(5);
      prefix.writeUInt32BE(request.length, 1);
      const headers = {
        ':method': 'POST',
        ':path': `/pbx.Plugin/${method}`,
        'content-type': 'application/grpc',
        te: 'trailers',
      };
      let body = '';
      let status = NaN;
      const readStatus = (received: any) => (status = Number(received['grpc-status']));
      session
        .request(headers)
        .on('response', readStatus)
        .on('trailers', readStatus)
        .on('data', (data: Buffer) => (body += data.toString('hex')))
        .on('end', () => resolve({ status, body }))
        .on('error', reject)
        .end(Buffer.concat([prefix, request]));
    });
}
