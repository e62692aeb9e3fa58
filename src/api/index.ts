// All that `import … from 'bulkhead-bot'` gives, from everyday to expert use. It runs in modules' threads.
export { command, type Command, type Role, type Where } from './commands.js';
export type { CommandInfo } from './command-info.js';
export type { ArgOptions, Args, ArgType, Values } from './args.js';
export type { ChatMessage, Delivery, Message, NetworkName, SendOptions, Sent } from './message.js';
export type { Attachment, Chat, IgnoredPerson, Kind, Person, Target } from './chat.js';
export type { Admin, AskOptions, Bot } from './bot.js';
export type { Duration } from './duration.js';
export type { OwnStore, Store, StoreOptions } from './store.js';
export type { Events, Gate, Help, Job, Jobs, Limits, Routes } from './exports.js';

export {
  all,
  any,
  not,
  when,
  type ChatPredicate,
  type Handler,
  type MatchPredicate,
  type Predicate,
  type Rule,
} from './rules.js';
export * from './predicates.js';

export { bold, code, file, italic, link, markup, mentionOf, rich, strike } from './rich.js';
export type { Content, FileOptions, Piece, Rich } from './rich.js';

export { translations, type Texts, type Translation } from './texts.js';
export type { Text } from './text-catalog.js';
export { normalForm } from '../util/normal-form.js';
export { formatDuration, type DurationStyle } from '../util/duration.js';
export { CBuffer } from './cbuffer.js';
export type { AccountStatus, ModuleError, ModuleStatus, Status } from './status.js';
export type { Drafty, DraftyElement, DraftyNode, DraftyTree } from '../networks/catalog.js';
