// Reads the examples that an editor shows for the public API.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from '../../src/api/index.js';
import { packageRoot } from '../../src/util/package.js';

const FOLDER = join(packageRoot, 'src/api');

/** What an example may use without declaring it, besides the package's exports. */
const DECLARATIONS = `
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
declare const bot: Bot, msg: ChatMessage, sent: Sent, id: string, city: string, votes: number, total: number;
`;

const TYPES =
  'ArgOptions, Bot, ChatMessage, ChatPredicate, Command, Content, Events, Gate, Handler, Help, Jobs, Kind, Limits, Message, ' +
  'Piece, Predicate, Routes, Sent, Text, Values';

/** One file for each example. Their names start with `_`, so they are compiled but are no modules. */
export function readCommentExamples() {
  const imports = `import { ${Object.keys(api).join(', ')} } from 'bulkhead-bot';
    import type { ${TYPES} } from 'bulkhead-bot';`;
  const files = new Map<string, string>();
  for (const name of readdirSync(FOLDER)) {
    const text = readFileSync(join(FOLDER, name), 'utf8');
    for (const { 1: comment = '', index } of text.matchAll(/@example(.*?)\*\//gs)) {
      const code = comment.replace(/^ *\* ?/gm, '').trim();
      const body = /^export /m.test(code)
        ? code
        : `async function example(messages: CBuffer<{ seq: number }>) {{ ${code}\n}}`;
      const line = text.slice(0, index).split('\n').length;
      files.set(`modules/_api-line-${line}-of-${name}`, imports + DECLARATIONS + body);
    }
  }
  return files;
}
