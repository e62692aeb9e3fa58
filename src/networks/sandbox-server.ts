/**
 * A server on loopback for trying a bot without an account. The owner plays its users. Any room or person that the bot
 * writes to comes into being, since modules name those of the real network.
 */
export interface SandboxServer {
  /** The network's own keys for the bot's account, which joins `room`. */
  readonly credentials: Record<string, unknown>;
  readonly botName: string;
  readonly room: string;
  /** Every room so far, beginning with `room`. */
  readonly rooms: string[];
  /** Resolves once the bot has logged in and joined `room`. */
  readonly botPresent: Promise<void>;
  /** Says `text` as that person, who is brought online if need be: in `room`, or else privately to the bot. */
  say(line: SandboxLine): void;
  /** Calls back with what the bot says, as a reader would see it. `to` is set for a private message. */
  onBotMessage(listener: (message: { text: string; room?: string; to?: string }) => void): void;
  /** Resolves once the bot has read all that was sent to it so far. */
  synced(): Promise<void>;
  close(): Promise<void>;
}

export interface SandboxLine {
  from: string;
  room?: string;
  text: string;
}

export interface TranscriptLine extends SandboxLine {
  number: number;
  time: string;
  fromBot: boolean;
  /** The recipient of a private message from the bot. */
  to?: string;
}

/** The conversation on a sandbox's server, as the terminal and the dashboard take part in it. */
export interface SandboxChat {
  /** The name under which the owner speaks, as an admin. */
  readonly operator: string;
  readonly rooms: string[];
  /** The latest lines, oldest first. */
  readonly transcript: TranscriptLine[];
  /** Throws a `RefusedError` if nobody can speak under that name. */
  say(line: SandboxLine): void;
  /** The commands that this person is offered there, as they are typed: `!roll`, `!remind list`. */
  commands(speaker: Omit<SandboxLine, 'text'>): string[];
}
