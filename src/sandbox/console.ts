import { escapeForTerminal } from '../logging/terminal.js';
import type { SandboxChat, SandboxServer } from '../networks/sandbox-server.js';
import { RefusedError } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { OPERATOR } from './chat.js';

const HELP = [
  'Type to the bot; try !help. Tab completes.',
  'You are an admin, in a private chat.',
  '  /web        chat in a browser',
  '  /room       speak in the room',
  '  /join ROOM  speak in another room',
  '  /private    speak in private',
  '  /as NAME    speak as someone else',
  '  /as         be yourself again',
  '  //text      say "/text"',
  '  /quit       leave (or Ctrl-D)',
].join('\n');

const COMMANDS = ['/as', '/help', '/join', '/private', '/quit', '/room', '/web'];
/** Other programs are left with these words. */
const QUIT_SYNONYMS = ['/exit', '/q', '/bye', '/leave', '/close', '/stop'];

export interface ConsoleActions {
  print(text: string): void;
  printNotice(text: string): void;
  showDashboard(): void;
}

/** The terminal's side of the sandbox: who is speaking and where, and how the bot's words are shown. */
export class SandboxConsole {
  private from = OPERATOR;
  private room: string;
  private inRoom = false;

  constructor(
    server: SandboxServer,
    private readonly chat: SandboxChat,
    private readonly actions: ConsoleActions,
  ) {
    this.room = server.room;
    server.onBotMessage(({ text, room, to }) => {
      const place = room ? ` in ${room}` : to === OPERATOR ? '' : ` to ${to}`;
      actions.print(`${escapeForTerminal(`${server.botName}${place}: ${text}`)}\n`);
    });
  }

  get prompt(): string {
    return escapeForTerminal(`${this.from}${this.inRoom ? ` in ${this.room}` : ''}> `);
  }

  greet(): void {
    this.actions.printNotice(`${HELP}\n`);
  }

  /** Takes one typed line. `/room TEXT` and `/private TEXT` hold for that line only. */
  enter(line: string): 'quit' | undefined {
    const [, typed = '', rest = ''] =
      /^(\/\p{L}[\p{L}\p{M}\p{N}_-]*|\/\?)(?:\s+(.*))?$/u.exec(line.trim()) ?? [];
    const word = typed.toLowerCase();
    switch (word) {
      case '/quit':
        return 'quit';
      case '/help':
        return void this.greet();
      case '/web':
        return void this.actions.showDashboard();
      case '/as':
        return void (this.from = rest || OPERATOR);
      case '/join':
        if (!rest) return void this.notify('Name the room, as in /join Lobby.');
        return void ([this.room, this.inRoom] = [rest, true]);
      case '/room':
      case '/private':
        return void (rest ? this.say(rest, word === '/room') : (this.inRoom = word === '/room'));
      default:
        if (word) this.explainUnknown(word);
        if (line.trim()) this.say(line.replace(/^\/\//, '/'), this.inRoom);
        return undefined;
    }
  }

  /** What the end of a line may become, and that end, as `readline` wants them. */
  complete(line: string): [completions: string[], typed: string] {
    const [, command = '', rest = ''] = /^(\/(?:room|private|join)) +(.*)$/i.exec(line) ?? [];
    const word = command.toLowerCase();
    const typed = word ? rest : line;
    const own = word ? [] : COMMANDS;
    const all =
      word === '/join' ? this.chat.rooms : [...own, ...this.commands(word ? word === '/room' : this.inRoom)];
    const matches = [...new Set(all)].filter((each) => each.toLowerCase().startsWith(typed.toLowerCase()));
    // Subcommands are offered once their parent has been typed.
    const next = matches.filter((each) => !matches.some((parent) => each.startsWith(`${parent} `)));
    const end = next.length === 1 && word !== '/join' ? ' ' : '';
    return [next.sort().map((each) => escapeForTerminal(each) + end), typed];
  }

  /** The line still goes to the bot, since a module may answer to it. */
  private explainUnknown(word: string): void {
    if (word === '/me' || this.commands(this.inRoom).includes(word)) return;
    const begun = COMMANDS.find((command) => command.startsWith(word));
    const meant = QUIT_SYNONYMS.includes(word) ? '/quit' : (begun ?? nearest(word, COMMANDS));
    const remedy = didYouMean(meant, String) || '/help lists the commands.';
    this.notify(`The sandbox has no ${word}, so the bot got it as text. ${remedy}`);
  }

  private commands(inRoom: boolean): string[] {
    return this.chat.commands({ from: this.from, room: inRoom ? this.room : undefined });
  }

  private say(text: string, inRoom: boolean): void {
    try {
      this.chat.say({ from: this.from, room: inRoom ? this.room : undefined, text });
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      this.notify(error.message.replace(/\.$/, ' with /as.'));
    }
  }

  private notify(text: string): void {
    this.actions.printNotice(`${escapeForTerminal(text)}\n`);
  }
}
