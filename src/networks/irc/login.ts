import { deferred } from '../../util/deferred.js';
import { FatalError, toError } from '../../util/errors.js';
import type { AdapterContext } from '../adapter.js';
import type { Connection } from './connection.js';
import type { Credentials } from './credentials.js';
import type { Line } from './lines.js';
import { closingErrorIn, reasonIn } from './replies.js';

const WANTED_CAPABILITIES = [
  'account-notify',
  'account-tag',
  'batch',
  'chghost',
  'echo-message',
  'extended-join',
  'labeled-response',
  'message-tags',
  'multi-prefix',
  'server-time',
  'userhost-in-names',
];
/** Every server allows a nick of this length. Its real limit is announced only after the login. */
const SAFE_NICK_CHARS = 9;
const MAX_SPARE_NICKS = 4;
const SASL_CHUNK_CHARS = 400;

/** What the server said in its greeting. */
export interface Greeting {
  nick: string;
  /** The tokens of its 005 lines. */
  tokens: string[];
}

/** One login: capabilities, SASL and a nick, up to the end of the server's greeting. None of its lines reach a module. */
export class Login {
  private readonly done = deferred();
  private readonly offered = new Map<string, string>();
  private readonly greeting: Greeting = { nick: '', tokens: [] };
  private spareNicks = 0;
  private authenticated = false;

  /** @param onGreeted Runs before the next line is read, so that it can take over `connection.onLine`. */
  constructor(
    private readonly connection: Connection,
    private readonly credentials: Credentials,
    private readonly context: AdapterContext,
    private readonly onGreeted: (greeting: Greeting) => void,
  ) {}

  run(): Promise<void> {
    const { connection } = this;
    const { nick, server_password } = this.credentials;
    connection.link.onEnd(this.done.reject);
    connection.onLine = (line) => {
      try {
        this.receive(line);
      } catch (error) {
        connection.link.fail(toError(error));
      }
    };
    if (server_password) connection.write('PASS', server_password);
    connection.write('CAP', 'LS', '302');
    connection.write('NICK', nick);
    connection.write('USER', 'bot', '0', '*', 'Bulkhead bot');
    return this.done.promise;
  }

  private receive(line: Line): void {
    const closing = closingErrorIn(line);
    if (closing) throw closing;
    const { command, params } = line;
    switch (command) {
      case 'CAP':
        return this.negotiate(params);
      case 'AUTHENTICATE':
        return this.sendPassword();
      case '903':
        this.authenticated = true;
        return this.connection.write('CAP', 'END');
      case '902':
      case '904':
      case '905':
        throw new FatalError(
          `The server refused the account's login (${reasonIn(line)}). Check "username" and "password".`,
          { credentialsRefused: true },
        );
      case '906':
        throw new Error('the server broke off the login to the account');
      case '432':
        if (this.spareNicks > 0)
          throw new Error(`the nick is taken, and a spare was refused: ${reasonIn(line)}`);
        throw new FatalError(`The server does not allow that nick (${reasonIn(line)}). Change "nick".`);
      case '433':
      case '436':
      case '437':
        return this.trySpareNick();
      case '001':
        if (this.credentials.password && !this.authenticated) throw noSasl();
        this.greeting.nick = params[0] ?? this.credentials.nick;
        return;
      case '005':
        return void this.greeting.tokens.push(...params.slice(1, -1));
      case '376':
      case '422':
        if (!this.greeting.nick) return;
        this.onGreeted(this.greeting);
        return this.done.resolve();
    }
  }

  private negotiate([, verb, ...rest]: string[]): void {
    const { connection, offered } = this;
    const { password } = this.credentials;
    const names = rest.at(-1)?.split(' ').filter(Boolean) ?? [];
    if (verb === 'LS') {
      for (const [name = '', value = ''] of names.map((entry) => entry.split('='))) offered.set(name, value);
      // A "*" before the list says that more of it follows.
      if (rest.length === 1) this.requestCapabilities();
    } else if (verb === 'ACK' || verb === 'NAK') {
      if (verb === 'ACK') for (const name of names) connection.capabilities.add(name);
      if (!password) connection.write('CAP', 'END');
      else if (connection.capabilities.has('sasl')) connection.write('AUTHENTICATE', 'PLAIN');
      else throw noSasl();
    }
  }

  private requestCapabilities(): void {
    const wanted = WANTED_CAPABILITIES.filter((name) => this.offered.has(name));
    if (this.credentials.password) {
      const mechanisms = this.offered.get('sasl');
      if (mechanisms === undefined) throw noSasl();
      if (mechanisms && !mechanisms.split(',').includes('PLAIN')) {
        throw new FatalError(`The server takes no password for an account: its SASL has only ${mechanisms}.`);
      }
      wanted.push('sasl');
    }
    if (wanted.length > 0) this.connection.write('CAP', 'REQ', wanted.join(' '));
    else this.connection.write('CAP', 'END');
  }

  private sendPassword(): void {
    const { username, password } = this.credentials;
    if (!password) return;
    const encoded = Buffer.from(`\0${username}\0${password}`).toString('base64');
    // A full last chunk is followed by an empty one, which is written as "+".
    for (let start = 0; start <= encoded.length; start += SASL_CHUNK_CHARS) {
      const chunk = encoded.slice(start, start + SASL_CHUNK_CHARS);
      this.context.addSecret(chunk);
      this.connection.write('AUTHENTICATE', chunk || '+');
    }
  }

  private trySpareNick(): void {
    if (++this.spareNicks > MAX_SPARE_NICKS) throw new Error('the nick and its spares are all taken');
    const { nick } = this.credentials;
    const suffix = this.spareNicks === 1 ? '_' : `_${this.spareNicks}`;
    const length = Math.max(nick.length, SAFE_NICK_CHARS) - suffix.length;
    this.connection.write('NICK', nick.slice(0, length) + suffix);
  }
}

/** SASL goes missing while a network's services are down, so this is worth another try. */
function noSasl(): Error {
  return new Error(
    'the server offers no SASL, so its services may be down. If it has no accounts, remove "username" and "password"',
  );
}
