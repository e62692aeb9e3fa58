// A scripted person on a real server. It shares no code with the adapter, so that it can judge what the adapter sends.
import { connect, type Socket } from 'node:net';
import { waitFor } from '../../../support/wait.js';

export class Person {
  /** Each line as it came, with one character for each byte. */
  readonly lines: string[] = [];
  private readonly socket: Socket;
  private pings = 0;

  private constructor(port: number) {
    let partial = '';
    this.socket = connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1');
    this.socket.on('error', () => undefined);
    this.socket.on('data', (text: string) => {
      const lines = (partial + text).split('\r\n');
      partial = lines.pop()!;
      this.lines.push(...lines);
      for (const line of lines) if (line.startsWith('PING')) this.write(`PONG${line.slice(4)}`);
    });
  }

  static async arrive(port: number, nick: string, user = 'guest') {
    const person = new Person(port);
    person.write(`NICK ${nick}\r\nUSER ${user} 0 * :Someone`);
    await person.sees(/^\S+ (376|422) /);
    return person;
  }

  get isConnected() {
    return !this.socket.destroyed;
  }

  write(line: string | Buffer) {
    this.socket.write(Buffer.concat([Buffer.from(line), Buffer.from('\r\n')]));
  }

  /** Resolves once the server has handled the lines, to all that came meanwhile. */
  async send(...lines: (string | Buffer)[]) {
    const from = this.lines.length;
    const token = `done${++this.pings}`;
    for (const line of [...lines, `PING ${token}`]) this.write(line);
    await this.sees(new RegExp(` PONG .*${token}$`), from);
    return this.lines.slice(from);
  }

  sees(pattern: RegExp, from = 0, timeout?: number) {
    return waitFor(
      () => this.lines.slice(from).find((line) => pattern.test(line)),
      () => `${pattern} in:\n${this.lines.slice(-30).join('\n')}`,
      timeout,
    );
  }

  /** What that nick has said to this person or their rooms. Bytes that are not UTF-8 make it throw. */
  heardFrom(nick: string, from = 0) {
    return this.lines
      .slice(from)
      .filter((line) => line.startsWith(`:${nick}!`) && line.split(' ')[1] === 'PRIVMSG')
      .map((line) => line.replace(/^\S+ \S+ \S+ :?/, ''))
      .map((text) => new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(text, 'latin1')));
  }

  /** Makes an account of the present nick. */
  async register(password = 'password') {
    const from = this.lines.length;
    this.write(`PRIVMSG NickServ :REGISTER ${password} a@irc.test`);
    await this.sees(/^\S+ 900 /, from);
    return this;
  }

  async quit() {
    this.write('QUIT');
    await waitFor(() => !this.isConnected);
  }

  destroy() {
    this.socket.destroy();
  }
}
