// Reads the examples out of the module authors' pages.
import jsonc from 'jsonc-parser';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { TestOptions } from '../../src/testing/index.js';
import { packageRoot } from '../../src/util/package.js';

export const PAGES = [
  'guide',
  'recipes',
  'reference',
  'events',
  'commands',
  'rules',
  'conversations',
  'rich-text',
  'store',
  'jobs',
  'history',
  'languages',
  'testing',
  'bundled-modules',
  'gates',
  'public-room',
  'migrating',
  'tinode-plugin',
  'irc',
].map((name) => `${name}.md`);

/** The path of every page, from the package's root. */
export const MANUAL = readdirSync(join(packageRoot, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.md'))
  .map((path) => `docs/${path}`);

/** Reads a page by its file's name, which no two pages share. */
export function readPage(name: string) {
  return readFileSync(
    join(
      packageRoot,
      MANUAL.find((path) => basename(path) === name)!,
    ),
    'utf8',
  );
}

/** What a fragment, which is an example without exports, may take for granted. */
const IN_A_HANDLER = `
declare const bot: import('bulkhead-bot').Bot;
declare const msg: import('bulkhead-bot').ChatMessage;
export {};`;

export interface Dialogue {
  place: string;
  /** The module that it follows on the page, as far as that has been written. Else the section's bundled module. */
  module: { path: string; source?: string };
  /** What the latest block on the page that starts with `// settings.json` says about languages and chats. */
  settings: Pick<TestOptions, 'language' | 'chats'>;
  turns: Turn[];
}

type Turn = ({ from: string; room?: string; text: string } | { wait: string }) & { replies: string[] };

/**
 * `files` maps paths in a home to their text. A block that starts with `// modules/NAME` is that file, and with
 * `, continued` more of it. Any other is named for its page and line.
 */
export function readExamples() {
  const files = new Map<string, string>();
  const dialogues: Dialogue[] = [];
  for (const page of PAGES) {
    const text = readPage(page);
    let latest: string | undefined;
    let settings: Dialogue['settings'] = {};
    for (const { 1: language, 2: code = '', index } of text.matchAll(/^```(\w+)\n(.*?)^```$/gms)) {
      const before = text.slice(0, index);
      const line = before.split('\n').length;
      if (language === 'chat') {
        const path = latest ?? `modules/${before.match(/(?<=^## ).*/gm)?.at(-1)}.ts`;
        const module = { path, source: files.get(path) };
        dialogues.push({ place: `${page}:${line}`, module, settings, turns: readTurns(code) });
      } else if (code.startsWith('// settings.json\n')) {
        const given = jsonc.parse(code);
        settings = { language: given.language, chats: given.chats };
      } else if (language === 'ts' || language === 'js') {
        const [, path, continued] = /^\/\/ (modules\/[\w.-]+)(, continued)?\n/.exec(code) ?? [];
        const name = `${page.replace('.md', '')}-line-${line}.${language}`;
        if (path) {
          if (files.has(path) !== Boolean(continued)) throw new Error(`${page}:${line} misnames ${path}.`);
          files.set(path, (files.get(path) ?? '') + code);
          latest = path;
        } else if (/^export /m.test(code)) files.set(`modules/${name}`, code);
        else files.set(`modules/_${name}`, code + IN_A_HANDLER);
      }
    }
  }
  return { files, dialogues };
}

/** Lines are `Ada: text`, `Ada in Lobby: text`, `(5m later)` or `Bot: text`, which indented lines go on with. */
function readTurns(transcript: string) {
  const turns: Turn[] = [];
  for (const entry of transcript.trimEnd().split(/\n(?! )/)) {
    const [, wait] = /^\((.+) later\)$/.exec(entry) ?? [];
    const [, from, room, text = ''] = /^(\w+)(?: in (\w+))?: (.*)$/s.exec(entry) ?? [];
    if (wait) turns.push({ wait, replies: [] });
    else if (from === 'Bot') turns.at(-1)!.replies.push(text.replace(/\n +/g, '\n'));
    else if (from) turns.push({ from, room, text, replies: [] });
    else throw new Error(`This is no line of a dialogue: ${entry}`);
  }
  return turns;
}
