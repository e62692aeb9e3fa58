import type { Admin, Bot } from '../../api/bot.js';
import type { Person } from '../../api/chat.js';
import type { NetworkName } from '../../api/message.js';
import type { Who } from '../../protocol/calls.js';
import { toJsonText } from '../../util/json-text.js';
import { chats } from './chats.js';
import { createConversation } from './conversation.js';
import type { LoadedModule } from './exports.js';
import { ThreadMessage } from './message.js';
import { createNetworkApi } from './network-api.js';
import type { ThreadParts } from './parts.js';
import { scopeOf } from './sending.js';
import { createStore } from './store.js';
import { currentTask, waitUntimed } from './task.js';

/** How long the bot shows as typing when there is no running task whose end would stop that. */
const DEFAULT_TYPING_MS = 5000;

/** Creates the `bot` that a module's functions are given. */
export function createBot(parts: ThreadParts, { settings, chatSettings }: LoadedModule): Bot {
  const { spec, link, log, tasks, sending, signals, state } = parts;
  let nextTypingId = 0;

  const manage = (action: 'enable' | 'disable' | 'reload') => (module: string) =>
    waitUntimed(link.callSlow<void>((resultId) => link.call('manage', action, module, resultId)));
  const adminFor = (account: string | undefined): Admin => ({
    status: () => link.call('status'),
    enable: manage('enable'),
    disable: manage('disable'),
    reload: manage('reload'),
    flush: (module) => link.call('flush', module),
    ignore: (id, seconds) => link.call('ignore', scopeOf(account), whoIs(id), seconds),
    unignore: (id) => link.call('unignore', scopeOf(account), whoIs(id)),
    ignored: () => link.call('ignored', scopeOf(account)),
  });

  const unbound: Omit<
    Bot,
    NetworkName | 'send' | 'raw' | 'signal' | 'admin' | 'waitingFor' | 'emit' | 'self' | 'typing'
  > = {
    ...createConversation(parts),
    store: createStore(parts),
    log: log.forModule,
    settings: settings as Bot['settings'],
    settingsIn: (chat) => (chats.find(chatSettings, chat) ?? settings) as Bot['settings'],
    languageIn: (chat) => chats.languageCodeIn(chat),
    home: spec.home,
    exit: () => state.exit(),
    account: (name) => boundTo(name),
    commands: async (msg) => link.call('commands', ThreadMessage.originOf(msg)),
    schedule: async (job, when, data) =>
      link.call('schedule', job, when, data === undefined ? undefined : link.checked(() => toJsonText(data))),
    quoteCommands: (text) => link.call('quoteCommands', text),
    cancel: (id) => link.call('cancel', id),
    history: async (chat, count) => (await link.call('history', chat, count)).map(sending.messageOf),
  };

  function typing(account: string | undefined, chat: unknown): void {
    const id = nextTypingId++;
    const end = (): void => void link.call('stopTyping', id);
    void link.call('typing', scopeOf(account), chat, id);
    const task = currentTask();
    if (task && tasks.running.has(task)) task.onEnd.push(end);
    else setTimeout(end, DEFAULT_TYPING_MS);
  }

  async function emit(account: string | undefined, name: string, data: unknown): Promise<void> {
    const text = data === undefined ? undefined : link.checked(() => toJsonText(data, 0, 'emitted'));
    const msg = currentTask()?.msg;
    await link.call('emit', scopeOf(account), name, text, msg && ThreadMessage.headOf(msg).event);
  }

  function boundTo(account: string | undefined): Bot {
    const apis = spec.networks.map((name) => [name, createNetworkApi(link, name, account)]);
    return {
      ...unbound,
      ...(Object.fromEntries(apis) as Pick<Bot, NetworkName>),
      send: (target, content, options) => sending.send(account, { type: 'send', target, content, options }),
      raw: (code, json) => sending.send(account, { type: 'raw', code, json }),
      waitingFor: (person) => link.call('waitingFor', scopeOf(account), person),
      typing: (chat) => typing(account, chat),
      emit: (name, data) => emit(account, name, data),
      self: () =>
        waitUntimed(link.callSlow<Person>((resultId) => link.call('self', scopeOf(account), resultId))),
      admin: adminFor(account),
      get signal() {
        return signals.signalOf(currentTask());
      },
    };
  }

  return boundTo(undefined);
}

/** A `user` argument holds only the text of a mention. The command's message knows whom that stands for. */
function whoIs(text: unknown): Who {
  const msg = currentTask()?.msg;
  const mentions = (msg && ThreadMessage.detailsOf(msg).mentions) ?? [];
  const mention = mentions.find(({ start, end }) => msg!.text.slice(start, end).replace(/^@/, '') === text);
  return { text: mention?.id ?? text, isMention: mention !== undefined };
}
