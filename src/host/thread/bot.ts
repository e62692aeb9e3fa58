import type { Admin, Bot } from '../../api/bot.js';
import type { NetworkName } from '../../api/message.js';
import type { ThreadSpec } from '../../protocol/thread-spec.js';
import { conversation } from './conversation.js';
import type { DaemonLink } from './daemon-link.js';
import { toJsonText } from './json-text.js';
import type { LogForwarder } from './log-forwarder.js';
import { ThreadMessage } from './message.js';
import { networkApi } from './network-api.js';
import type { Sending } from './sending.js';
import { makeStore } from './store.js';
import type { Tasks } from './tasks.js';

/** How long typing shows when no handler's end can stop it. */
const TYPING_WITHOUT_TASK = 5000;

export interface BotParts {
  spec: ThreadSpec;
  link: DaemonLink;
  tasks: Tasks;
  log: LogForwarder;
  sending: Sending;
  settings: Record<string, unknown>;
  exit: () => void;
}

/** The `bot` that a module is given. */
export function makeBot(parts: BotParts): Bot {
  const { spec, link, tasks, sending } = parts;
  let typings = 0;

  const manage = (action: 'enable' | 'disable' | 'reload') => (module: string) =>
    tasks.waitFor(link.later<void>((ticket) => link.call('manage', action, module, ticket)));
  const admin: Admin = {
    status: () => link.call('status'),
    enable: manage('enable'),
    disable: manage('disable'),
    reload: manage('reload'),
    flush: (module) => link.call('flush', module),
  };

  const unbound: Omit<Bot, NetworkName | 'send' | 'raw'> = {
    ...conversation(parts),
    store: makeStore(link),
    log: parts.log.forModule,
    settings: parts.settings as Bot['settings'],
    home: spec.home,
    exit: parts.exit,
    admin,
    account: (name) => boundTo(name),
    commands: async (msg) => link.call('commands', ThreadMessage.originOf(msg)),
    schedule: async (job, when, data) =>
      link.call('schedule', job, when, data === undefined ? undefined : link.checked(() => toJsonText(data))),
    cancel: (id) => link.call('cancel', id),
    history: async (chat, count) => (await link.call('history', chat, count)).map(sending.messageOf),
    typing(chat) {
      const id = typings++;
      const end = (): void => void link.call('stopTyping', id);
      void link.call('typing', chat, id);
      const task = tasks.current;
      if (task && tasks.running.has(task)) task.cleanUps.push(end);
      else setTimeout(end, TYPING_WITHOUT_TASK);
    },
  };

  function boundTo(account: string | undefined): Bot {
    const apis = spec.networks.map((name) => [name, networkApi(parts, name, () => sending.scope(account))]);
    return {
      ...unbound,
      ...(Object.fromEntries(apis) as Pick<Bot, NetworkName>),
      send: (target, content, options) => sending.send(account, { type: 'send', target, content, options }),
      raw: (code, json) => sending.send(account, { type: 'raw', code, json }),
    };
  }

  return boundTo(undefined);
}
