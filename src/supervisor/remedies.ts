// What to do about the errors that modules throw most often. JavaScript's own messages name only the symptom.
import { isBuiltin } from 'node:module';
import * as api from '../api/index.js';

/** What other bot libraries call the fields of a message → the field here. */
const MESSAGE_FIELDS = new Map([
  ...['content', 'body', 'message'].map((name) => [name, 'text'] as const),
  ...['author', 'user', 'from'].map((name) => [name, 'sender'] as const),
  ...['channel', 'room'].map((name) => [name, 'chat'] as const),
]);
const BROWSER_GLOBALS = ['window', 'document', 'localStorage', 'alert', 'prompt', 'XMLHttpRequest'];

/**
 * Gives a sentence to add to a fault's message, if there is a known remedy.
 * @param line The line of the module's source that the fault comes from.
 */
export function remedyFor(message: string, stack: string, line = ''): string | undefined {
  const name = /ReferenceError: (\S+) is not defined/.exec(message)?.[1];
  if (name) return forUndefinedName(name, line);
  const property = /Cannot (?:read properties of undefined \(reading|destructure property) '(\w+)'/.exec(
    message,
  )?.[1];
  if (property) return forMissingObject(message, stack, line, property);
  if (/\b(bot\.(reply|say|sendMessage)|(msg|message)\.(send|say|respond)) is not a function/.test(message))
    return 'Return the answer, or use msg.reply(text) or bot.send(target, text).';
  if (/\blisten EADDRINUSE\b/.test(message))
    return (
      'If the module opens its server at the top of the file, the version that is still running holds the port: ' +
      'open it in "start" and close it in "stop", or export "routes". Otherwise choose a free port.'
    );
  return undefined;
}

function forUndefinedName(name: string, line: string): string | undefined {
  if (Object.hasOwn(api, name))
    return `If you mean Bulkhead's, add "import { ${name} } from 'bulkhead-bot';".`;
  if (name === 'bot' || name === 'msg')
    return `"${name}" is a parameter: a handler takes (msg, bot), a command's "run" (args, msg, bot), and a job's (data, bot).`;
  if (name === 'module' || name === 'exports')
    return 'A file that uses "export" cannot use "module.exports" as well. Write "export const NAME = …".';
  if (BROWSER_GLOBALS.includes(name)) return 'A module runs in Node, which lacks what a browser has.';
  if (isBuiltin(name) && line.includes(`${name}.`))
    return `If you mean Node's, add "import ${name} from 'node:${name}';".`;
  return undefined;
}

function forMissingObject(
  message: string,
  stack: string,
  line: string,
  property: string,
): string | undefined {
  const isInApi = /^.*[\\/]api\.c?js:/.test(stack);
  if (isInApi && message.startsWith('It threw while loading') && /^(kind|claimed)$/.test(property))
    return 'A predicate such as "mention" or "direct" is passed without brackets, as in when(mention, …).';
  const owner =
    /of '(?:\w+\.)?(\w+)' as it is undefined/.exec(message)?.[1] ??
    new RegExp(String.raw`(\w+)!?\.${property}\b`).exec(line)?.[1] ??
    '';
  if (MESSAGE_FIELDS.has(owner) && new RegExp(String.raw`\b(msg|message)\.${owner}\b`).test(line))
    return `A message has no "${owner}". Use "${MESSAGE_FIELDS.get(owner)}".`;
  if (owner === 'replyTo') return `Only a reply has "replyTo". Write "replyTo?.${property}".`;
  if (/^(sender|chat)$/.test(owner) && /^(The predicate|The handler|Rule \d+) failed on/.test(message))
    return `Not every frame has a "${owner}". Ask for messages alone with "export const on = ['message'];", or write "${owner}?.${property}".`;
  return undefined;
}
