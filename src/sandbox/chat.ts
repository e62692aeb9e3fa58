import type { CommandInfo } from '../api/command-info.js';
import type { Engine } from '../daemon/engine.js';
import type { SandboxChat, SandboxLine, SandboxServer, TranscriptLine } from '../networks/sandbox-server.js';
import { RefusedError } from '../util/errors.js';
import { escapeRegExp } from '../util/regexp.js';

export const OPERATOR = 'You';

const MAX_TRANSCRIPT_LINES = 200;

/** The sandbox's conversation, which the terminal and the dashboard share. */
export class Chat implements SandboxChat {
  readonly operator = OPERATOR;
  readonly transcript: TranscriptLine[] = [];
  private lineCount = 0;

  constructor(
    private readonly server: SandboxServer,
    private readonly engine: Engine,
  ) {
    server.onBotMessage((message) => this.record({ ...message, from: server.botName, fromBot: true }));
  }

  get rooms(): string[] {
    return this.server.rooms;
  }

  say(line: SandboxLine): void {
    if (line.from.toLowerCase() === this.server.botName.toLowerCase())
      throw new RefusedError('That is the name of the bot, which never answers itself. Choose another.');
    this.record({ ...line, fromBot: false });
    this.server.say(line);
  }

  commands({ from, room }: Omit<SandboxLine, 'text'>): string[] {
    const { accounts, services } = this.engine;
    const chat = { id: room ?? from, name: room ?? from, direct: room === undefined };
    return services.router.commands.list(accounts[0]!, from, chat).flatMap(spellingsOf);
  }

  private record(line: Omit<TranscriptLine, 'number' | 'time'>): void {
    this.transcript.push({ ...line, number: ++this.lineCount, time: new Date().toISOString() });
    if (this.transcript.length > MAX_TRANSCRIPT_LINES) this.transcript.shift();
  }
}

/** A command, its aliases and its subcommands as they are typed, with the prefix and without arguments. */
function spellingsOf({ name, usage, aliases, subcommands }: CommandInfo): string[] {
  const prefix = new RegExp(`^.*?(?=${escapeRegExp(name)}(?: [<(]|$))`).exec(usage)?.[0] ?? '';
  const parent = name.slice(0, name.lastIndexOf(' ') + 1);
  return [
    prefix + name,
    ...aliases.map((alias) => prefix + parent + alias),
    ...subcommands.flatMap(spellingsOf),
  ];
}
