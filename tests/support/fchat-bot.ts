// The built daemon on a loopback F-Chat server. It needs no jest, so scripts can use it too; they call `close()`.
import { FChatServer, type ServerOptions } from '../../src/networks/fchat/server/server.js';
import { DaemonProcess, type DaemonOptions } from './daemon-process.js';
import { Home, type HomeOptions } from './home.js';
import { waitFor } from './wait.js';

export const LOBBY = 'Lobby';

const isAlert = (text: string) => text.startsWith('Bulkhead: ');

export interface BotOptions extends Omit<HomeOptions, 'credentials'> {
  /** Keys to add to the account in `credentials.json`, or to replace there. */
  account?: Record<string, unknown>;
  /** Options for a new server, or one that is running already and is left running. */
  server?: ServerOptions | FChatServer;
  daemon?: DaemonOptions;
}

export interface SayOptions {
  /** By default Ada. */
  from?: string;
  /** Without it, the text goes privately to the bot. */
  room?: string;
}

/** A server without a flood timer, on which Ada and Admin are in the Lobby. */
export async function startLobbyServer({ rooms = [], ...options }: ServerOptions = {}) {
  const server = await FChatServer.start({ msg_flood: 0, ...options, rooms: [LOBBY, ...rooms] });
  for (const name of ['Ada', 'Admin']) server.bringOnline(name, LOBBY);
  return server;
}

/** An account on that server that joins the Lobby and hardly waits. Admin is its admin. */
export function accountOn(server: FChatServer, overrides: Record<string, unknown> = {}) {
  const quick = { send_interval: 0.002, reconnect: { first: 0.02 } };
  return { ...server.credentials, rooms: [LOBBY], admins: ['Admin'], ...quick, ...overrides };
}

/** Its functions are bound, so they can be destructured. `daemon` changes with each `restart`. */
export class FChatBot {
  daemon: DaemonProcess;
  readonly home: Home;
  private readonly rooms: string[];

  /** Does not wait for the login: see `present`. */
  static async launch(options: BotOptions = {}) {
    const { server } = options;
    return new FChatBot(server instanceof FChatServer ? server : await startLobbyServer(server), options);
  }

  private constructor(
    readonly server: FChatServer,
    private readonly options: BotOptions,
  ) {
    const credentials = accountOn(server, options.account);
    this.rooms = credentials.rooms ?? [];
    this.home = new Home({ ...options, credentials });
    this.daemon = new DaemonProcess(this.home, options.daemon);
  }

  /** Waits until the bot is logged in, and in the Lobby if that is one of its rooms. */
  present = async () => {
    await this.daemon.until(() => this.server.hasBot(this.rooms.includes(LOBBY) ? LOBBY : undefined));
  };

  say = (text: string, { from = 'Ada', room }: SayOptions = {}) => this.server.say({ from, room, text });

  /** The alerts that this admin has got. */
  alerts = (admin = 'Admin') =>
    this.server.spoken.filter(({ to, text }) => to === admin && isAlert(text)).map(({ text }) => text);

  /** The texts of the bot's accepted messages so far, as sent: all, or those to one person or room. Alerts are left out. */
  replies = ({ to, room }: { to?: string; room?: string } = {}) => {
    const matches = (wanted?: string, actual?: string) =>
      wanted === undefined || wanted.toLowerCase() === actual?.toLowerCase();
    return this.server.spoken
      .filter((speech) => matches(to, speech.to) && matches(room, speech.room) && !isAlert(speech.text))
      .map((speech) => speech.text);
  };

  /** Says it, and resolves to the bot's next message to that person or room. */
  ask = async (text: string, { from = 'Ada', room }: SayOptions = {}) => {
    const where = room === undefined ? { to: from } : { room };
    const before = this.replies(where).length;
    this.say(text, { from, room });
    return waitFor(
      () => this.replies(where)[before],
      () => `a reply to ${JSON.stringify(text)}. The daemon printed:\n${this.daemon.output.slice(-6000)}`,
    );
  };

  /** Stops the daemon, starts another on the same home, and waits until that is present. */
  restart = async (signal?: NodeJS.Signals) => {
    await this.daemon.stop(signal);
    await waitFor(() => !this.server.hasBot());
    this.daemon = new DaemonProcess(this.home, this.options.daemon);
    await this.present();
    return this.daemon;
  };

  close = async () => {
    await this.daemon.stop('SIGKILL');
    if (this.server !== this.options.server) await this.server.close();
    this.home.remove();
  };
}
