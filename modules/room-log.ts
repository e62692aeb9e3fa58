// Keeps what is said in each room in logs/chat/. Direct chats are not logged. Tell a room before you log it.
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Bot, Chat, ChatMessage, Message } from 'bulkhead-bot';

export const settings = {
  rotate_mb: {
    type: 'number',
    default: 10,
    min: 0.001,
    description: 'The size at which a new file is begun',
  },
  keep: { type: 'integer', default: 4, min: 1, max: 1000, description: 'Old files to keep for each room' },
  max_files: {
    type: 'integer',
    default: 500,
    min: 1,
    description: 'Past this many files, the oldest are deleted',
  },
} as const;

/** A readable file name for a room. It ends in a digest of the exact ids, since "a/b" and "a_b" look alike once they are made safe. */
function fileName({ account, id, name }: Chat): string {
  const readable = (text: string): string =>
    text
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '_')
      .slice(0, 60);
  const digest = createHash('sha256')
    .update(JSON.stringify([account, id]))
    .digest('hex')
    .slice(0, 10);
  return `${readable(account)}-${readable(id || name)}-${digest}.log`;
}

/** Escapes line breaks and control characters, so that nobody can forge an entry or control the reader's terminal. */
function oneLine(text: string): string {
  return text.replace(/[\\\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (found) => {
    if (found === '\\' || found === '\n') return JSON.stringify(found).slice(1, -1);
    return `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Files move up only as far as the first gap, so that a rotation that keeps failing does not erase one at each try. */
function rotate(path: string, keep: number): void {
  let gap = 1;
  while (gap < keep && existsSync(`${path}.${gap}`)) gap++;
  for (let age = gap; age > 1; age--) renameSync(`${path}.${age - 1}`, `${path}.${age}`);
  renameSync(path, `${path}.1`);
}

/** Deletes the oldest files until one more fits. On some networks each stranger counts as a room, so files pile up. */
function prune(folder: string, maxFiles: number): void {
  const ours = readdirSync(folder).filter((name) => /-[0-9a-f]{10}\.log(\.\d+)?$/.test(name));
  if (ours.length < maxFiles) return;
  const files = ours.map((name) => ({ name, written: statSync(join(folder, name)).mtimeMs }));
  files.sort((a, b) => b.written - a.written);
  for (const { name } of files.slice(maxFiles - 1)) rmSync(join(folder, name));
}

/** What a gate, the ignore list or a guard has stopped is kept too, as evidence for moderators. */
export const on = ['message', 'blocked'];

export const predicate = (msg: Message): boolean => msg.kind === 'message' && !msg.chat.direct;

export function handler(msg: ChatMessage, bot: Bot<typeof settings>): void {
  const folder = join(bot.home, 'logs', 'chat');
  const path = join(folder, fileName(msg.chat));
  const { rotate_mb, keep } = bot.settingsIn(msg.chat);
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size === undefined) mkdirSync(folder, { recursive: true, mode: 0o700 });
  else if (size >= rotate_mb * 1024 * 1024) rotate(path, keep);
  if (!existsSync(path)) prune(folder, bot.settings.max_files);
  const { id, name } = msg.sender;
  // The id comes first, since anyone can choose a name.
  const who = name === id ? id : `${id} "${name.replace(/[">]/g, "'")}"`;
  const mark = msg.blocked ? '[blocked] ' : '';
  appendFileSync(path, `${msg.time.toISOString()} ${mark}<${oneLine(who)}> ${oneLine(msg.fullText)}\n`, {
    mode: 0o600,
  });
}
