// The wire format: bytes to lines, and lines to and from their fields.
import { isUtf8 } from 'node:buffer';

/** The limit for a line without its tags, counting its CR LF. */
export const MAX_LINE_BYTES = 512;
/** Tags may take 8,191 bytes, so no server has a reason to send this much in one line. */
const MAX_INCOMING_LINE_BYTES = 32 * 1024;

export interface Source {
  nick: string;
  user: string;
  host: string;
}

export interface Line {
  raw: string;
  tags: Record<string, string>;
  /** The person who sent it. A line from a server has none. */
  source?: Source;
  command: string;
  params: string[];
}

/** Cuts a stream into lines before decoding them, since a read may end inside a character. */
export class LineSplitter {
  private rest: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): string[] {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const lines: string[] = [];
    let start = 0;
    for (let end; (end = bytes.indexOf('\n', start)) !== -1; start = end + 1) {
      const line = bytes.subarray(start, bytes[end - 1] === 0x0d ? end - 1 : end);
      if (line.length > 0) lines.push(decode(line));
    }
    this.rest = bytes.subarray(start);
    if (this.rest.length > MAX_INCOMING_LINE_BYTES) {
      throw new Error(`the server sent ${this.rest.length} bytes without a line break`);
    }
    return lines;
  }
}

function decode(line: Buffer): string {
  if (isUtf8(line)) return line.toString();
  const bytewise = line.toString('latin1');
  // A server cuts an overlong line at a byte, and that must not turn the whole of it into Latin-1.
  const cut = /[\xc2-\xf4][\x80-\xbf]{0,2}(?=(\[CUT\])?$)/.exec(bytewise);
  if (cut && line.length >= MAX_LINE_BYTES - 2 && isUtf8(line.subarray(0, cut.index))) return line.toString();
  // Words are decoded one by one, since a room's name can be UTF-8 in a line whose text is not.
  return bytewise.replace(/[^ ]+/g, (word) => {
    const bytes = Buffer.from(word, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : word;
  });
}

const TAG_ESCAPES: Record<string, string> = { ':': ';', s: ' ', r: '\r', n: '\n' };

function parseTag(tag: string): [string, string] {
  const [name = '', ...value] = tag.split('=');
  return [name, value.join('=').replace(/\\(.?)/gs, (_, next: string) => TAG_ESCAPES[next] ?? next)];
}

export function parseSource(text: string): Source | undefined {
  const [, nick, user = '', host = ''] = /^([^!@]+)!([^@]*)@(.*)$/.exec(text) ?? [];
  return nick === undefined ? undefined : { nick, user, host };
}

/** Throws for a line that has no command. */
export function parseLine(raw: string): Line {
  const [head, tags, source = '', command] =
    /^(?:@([^ ]*) +)?(?::([^ ]*) +)?([A-Za-z]+|\d{3})(?= |$)/.exec(raw) ?? [];
  if (!head || !command) throw new Error('the line has no command');
  const rest = raw.slice(head.length);
  const textAt = rest.indexOf(' :');
  const params = (textAt === -1 ? rest : rest.slice(0, textAt)).split(' ').filter(Boolean);
  if (textAt !== -1) params.push(rest.slice(textAt + 2));
  return {
    raw,
    tags: tags ? Object.fromEntries(tags.split(';').map(parseTag)) : {},
    source: parseSource(source),
    command: command.toUpperCase(),
    params,
  };
}

/** Whether the text can be a parameter other than the last. */
export const isWord = (text: string): boolean => /^[^: ][^ ]*$/.test(text);

/** Gives the line without its CR LF. Everything that the bot writes passes this, so it throws rather than inject. */
export function formatLine(command: string, params: readonly string[]): string {
  const last = params.at(-1);
  const words = params.slice(0, -1);
  const line = [command, ...words, ...(last === undefined ? [] : [isWord(last) ? last : `:${last}`])].join(
    ' ',
  );
  if (/[\0\r\n]/.test(line) || !words.every(isWord))
    throw new Error(`a parameter of ${command} is malformed`);
  return line;
}
