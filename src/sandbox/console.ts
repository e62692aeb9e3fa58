import { escapeForTerminal } from '../logging/terminal.js';
import type { SandboxServer } from '../networks/sandbox-server.js';

export const OPERATOR = 'You';

const HELP = [
  'Type to the bot; try !help. You are an admin, in a private chat.',
  '/room      speak in the room      /as NAME   speak as someone else',
  '/private   speak in private       /as        be yourself again',
  '/quit      leave (or Ctrl-D)      //text     say something that starts with /',
].join('\n');

/** The terminal's side of the sandbox: who is speaking and where, and how the bot's words are shown. */
export class SandboxConsole {
  private from = OPERATOR;
  private inRoom = false;

  constructor(
    private readonly server: SandboxServer,
    private readonly print: (text: string) => void,
    private readonly printNotice: (text: string) => void,
  ) {
    server.onBotMessage(({ text, room, to }) => {
      const place = room ? ` in ${room}` : to === OPERATOR ? '' : ` to ${to}`;
      print(`${escapeForTerminal(`${server.botName}${place}: ${text}`)}\n`);
    });
  }

  get prompt(): string {
    return `${escapeForTerminal(this.from)}${this.inRoom ? ` in ${this.server.room}` : ''}> `;
  }

  greet(): void {
    this.printNotice(`${HELP}\n`);
  }

  /** Takes one typed line. `/room TEXT` and `/private TEXT` hold for that line only. */
  enter(line: string): 'quit' | undefined {
    const [, name, rest = ''] = /^\/(room|private|as|quit|help)(?:\s+(.*))?$/i.exec(line.trim()) ?? [];
    const word = name?.toLowerCase();
    if (word === 'quit') return 'quit';
    if (word === 'help') this.greet();
    else if (word === 'as') this.from = rest || OPERATOR;
    else if (word && rest) this.say(rest, word === 'room');
    else if (word) this.inRoom = word === 'room';
    else if (line.trim()) this.say(line.replace(/^\/\//, '/'), this.inRoom);
    return undefined;
  }

  private say(text: string, inRoom: boolean): void {
    if (this.from.toLowerCase() === this.server.botName.toLowerCase()) {
      return this.printNotice(
        'That is the name of the bot, which never answers itself. Choose another with /as.\n',
      );
    }
    this.server.say({ from: this.from, room: inRoom ? this.server.room : undefined, text });
  }
}
