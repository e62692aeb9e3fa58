import type { Help } from '../../api/exports.js';
import { mistakeIn } from '../../api/predicate-mistakes.js';
import { textError, type TextCatalog } from '../../api/text-catalog.js';
import { catalogOf } from '../../api/texts.js';
import {
  checkKeys,
  checkValue,
  DeclarationError,
  FUNCTION,
  OBJECT,
  readArgs,
  readCommands,
  readSettings,
  TEXT,
  TEXTS,
  withoutCode,
  type LoadedCommand,
} from '../../commands/declarations.js';
import { POSITIVE_DURATION, secondsOf } from '../../commands/duration.js';
import type { ArgSpec } from '../../commands/spec.js';
import { ChatTable } from '../../protocol/chats.js';
import type { Warning } from '../../protocol/fault.js';
import type { JobSpec, Manifest } from '../../protocol/manifest.js';
import type { ThreadSpec } from '../../protocol/thread-spec.js';
import { isRecord } from '../../util/json.js';
import { DEFAULT_LANGUAGE } from '../../util/locale.js';
import { nearest } from '../../util/nearest.js';
import { nearExports } from './near-exports.js';

export type Callback = (...parameters: unknown[]) => unknown;

export interface LoadedRule {
  predicate: Callback;
  handler: Callback;
}

/** A module's exports, checked. */
export interface LoadedModule {
  manifest: Manifest;
  /** The `predicate` and `handler` exports. */
  pair?: LoadedRule;
  rules: LoadedRule[];
  commands: LoadedCommand[];
  jobs: Map<string, Callback>;
  routes: Map<string, Callback>;
  events: Map<string, Callback>;
  gate?: Callback;
  start?: Callback;
  stop?: Callback;
  settings: Record<string, unknown>;
  /** The whole of the module's settings, for each chat that changes some. */
  chatSettings: ChatTable<Record<string, unknown>>;
  texts?: TextCatalog;
  concurrency: number;
  /** Mistakes that do not stop the module from loading. */
  warnings: Warning[];
}

/** A module does nothing unless it has one of these exports. */
const ENTRY_POINTS = ['predicate', 'handler', 'commands', 'rules', 'jobs', 'routes', 'start', 'stop'];

/** @param onSettings Gets the declared settings before their values are checked, since a wrong value throws. */
export function readExports(
  namespace: Record<string, unknown>,
  spec: ThreadSpec,
  onSettings?: (declared: ArgSpec[]) => void,
): LoadedModule {
  // CommonJS arrives as the default export.
  const { default: main, ...named } = namespace;
  const given = { ...(isRecord(main) && main), ...named };
  requireEntryPoint(given, main !== undefined && !isRecord(main));
  for (const name of ['predicate', 'handler', 'start', 'stop']) checkValue(given[name], FUNCTION, name);
  for (const name of ['jobs', 'routes']) checkValue(given[name], OBJECT, name);
  checkValue(given.on, [TEXTS[0], "a list of codes or kinds, such as ['message']"], 'on');
  checkValue(given.rules, [Array.isArray, 'a list of when(predicate, handler)'], 'rules');
  checkValue(given.concurrency, [isConcurrency, 'a whole number, at least 1'], 'concurrency');

  const pair = given.predicate
    ? ({ predicate: given.predicate, handler: given.handler } as LoadedRule)
    : undefined;
  const rules = ((given.rules ?? []) as unknown[]).map(readRule);
  const commands = readCommands(given.commands, spec.networks);
  const routes = new Map(Object.entries(given.routes ?? {}).map(([key, run]) => readRoute(key, run)));
  const help =
    given.help && checkKeys(given.help, { name: TEXT, description: TEXT }, 'help', ['name', 'description']);
  const warnings = predicateMistakes(pair, rules, spec.networks);
  const limits = readOrIgnore(given, 'limits', readLimits, warnings);
  const gate = readOrIgnore(given, 'gate', readGate, warnings);
  const events = readOrIgnore(given, 'events', readEvents, warnings) ?? new Map<string, Callback>();
  const concurrency = (given.concurrency as number | undefined) ?? 1;
  const texts = readOrIgnore(given, 'texts', readTexts, warnings);
  const place = `modules.${spec.module}.settings`;
  onSettings?.(readArgs(given.settings, 'settings'));
  const settings = readSettings(given.settings, spec.settings, place);
  const jobs = Object.entries(given.jobs ?? {}).map(([name, job]) => readJob(name, job, settings));
  const chatSettings = Object.entries(spec.chatSettings).map(
    ([id, own]) =>
      [id, readSettings(given.settings, { ...spec.settings, ...own }, `chats.${id}.${place}`)] as const,
  );
  return {
    manifest: {
      watches: pair !== undefined || rules.length > 0,
      on: given.on as string[] | undefined,
      hasGate: gate !== undefined,
      concurrency,
      commands: commands.map(withoutCode),
      help: (help || undefined) as Help | undefined,
      jobs: jobs.map(({ run: _run, ...job }) => job),
      routes: [...routes.keys()],
      events: [...events.keys()],
      limits,
      texts: texts?.shipped,
    },
    pair,
    rules,
    commands,
    jobs: new Map(jobs.map(({ name, run }) => [name, run])),
    routes,
    events,
    start: given.start as Callback | undefined,
    stop: given.stop as Callback | undefined,
    settings,
    chatSettings: new ChatTable(chatSettings),
    texts,
    gate,
    concurrency,
    warnings: [...warnings, ...nearExports(given)],
  };
}

/**
 * Reads an export whose name the first release left free. A module may use such a name for its own ends, so another
 * shape than `read` accepts is only a warning, and the export is ignored.
 */
function readOrIgnore<T>(
  given: Record<string, unknown>,
  name: string,
  read: (declared: unknown) => T,
  warnings: Warning[],
): T | undefined {
  if (given[name] === undefined) return undefined;
  try {
    return read(given[name]);
  } catch (error) {
    if (!(error instanceof DeclarationError)) throw error;
    warnings.push({
      message: `Its export "${name}" is ignored: ${error.message} If it is not meant for Bulkhead, give it another name.`,
    });
    return undefined;
  }
}

function readGate(declared: unknown): Callback {
  if (isGate(declared)) return declared;
  throw new DeclarationError(
    '"gate" must be a function of (msg, bot) that returns false to block a message.',
  );
}

const isGate = (value: unknown): value is Callback =>
  typeof value === 'function' && value.length <= 2 && !/^class\b/.test(String(value));

function readEvents(declared: unknown): Map<string, Callback> {
  if (isEvents(declared)) return new Map(Object.entries(declared));
  throw new DeclarationError(
    `"events" must be an object of functions, such as { 'quiz.won': (data, bot) => … }.`,
  );
}

/** A `Map`, an `EventTarget` and the like have no entries of their own, so the prototype is checked too. */
const isEvents = (value: unknown): value is Record<string, Callback> =>
  isRecord(value) &&
  [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null) &&
  Object.values(value).every((each) => typeof each === 'function');

/** A mistake in a translation is no reason to refuse the module, since English stands in. The daemon reports those. */
function readTexts(declared: unknown): TextCatalog {
  const catalog = catalogOf(declared);
  if (!catalog) throw new DeclarationError('"texts" must be the result of translations(…).');
  for (const [key, text] of Object.entries(catalog.shipped[DEFAULT_LANGUAGE]!)) {
    const error = textError(text, undefined);
    if (error) throw new DeclarationError(`"texts.${key}" ${error}.`);
  }
  return catalog;
}

/** The bounds are those of the same keys in `settings.json`. */
function readLimits(declared: unknown): Manifest['limits'] {
  const maxTimeout = 24 * 24 * 60 * 60;
  const limits = checkKeys(
    declared,
    {
      timeout: [
        (value) => secondsOf(value) > 0 && secondsOf(value) <= maxTimeout,
        `${POSITIVE_DURATION}, and at most 24 days`,
      ],
      memory_mb: [
        (value) => Number.isSafeInteger(value) && (value as number) >= 16,
        'a whole number, at least 16',
      ],
      isolation: [(value) => value === 'thread' || value === 'process', "'thread' or 'process'"],
    },
    'limits',
  );
  const given = Object.entries(limits).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, key === 'timeout' ? secondsOf(value) : value]));
}

function predicateMistakes(pair: LoadedRule | undefined, rules: LoadedRule[], networks: string[]): Warning[] {
  return [pair, ...rules].flatMap((rule, index) => {
    const mistake = mistakeIn(rule?.predicate, networks);
    const place = index === 0 ? 'predicate' : `rules[${index - 1}]`;
    return mistake ? { message: `"${place}": ${mistake}`, failsCheck: true } : [];
  });
}

const isConcurrency = (value: unknown): boolean =>
  value === Infinity || (Number.isInteger(value) && (value as number) >= 1);

function requireEntryPoint(given: Record<string, unknown>, hasUnusableDefault: boolean): void {
  const otherExports = Object.keys(given).filter((name) => !ENTRY_POINTS.includes(name));
  for (const [present, missing] of [['predicate', 'handler'] as const, ['handler', 'predicate'] as const]) {
    if (given[present] === undefined || given[missing] !== undefined) continue;
    const typo = nearest(missing, otherExports);
    const remedy = typo
      ? ` (it exports "${typo}"). Rename it and save.`
      : '. They come as a pair: add it and save.';
    throw new DeclarationError(`It exports "${present}" but no "${missing}"${remedy}`);
  }
  if (ENTRY_POINTS.some((name) => given[name] !== undefined) || isGate(given.gate)) return;
  if (given.events !== undefined && readEvents(given.events).size > 0) return;
  if (given.gate !== undefined) readGate(given.gate);
  const found = [...otherExports, ...(hasUnusableDefault ? ['default'] : [])]
    .map((name) => `"${name}"`)
    .join(', ');
  throw new DeclarationError(
    `It exports ${found ? `only ${found}` : 'nothing'}. Export "predicate" and "handler", or "commands", "rules", ` +
      '"jobs" or "routes". If it is a helper for other modules, start its name with "_".',
  );
}

function readRule(rule: unknown, index: number): LoadedRule {
  const { predicate, handler } = isRecord(rule) ? rule : ({} as Record<string, unknown>);
  if (typeof predicate === 'function' && typeof handler === 'function') return rule as LoadedRule;
  throw new DeclarationError(`"rules[${index}]" must be when(predicate, handler), with a function for each.`);
}

function readJob(name: string, declared: unknown, settings: object): JobSpec & { run: Callback } {
  const every: typeof TEXT = [
    (value) => secondsOf(value) > 0 && secondsOf(value) < Infinity,
    POSITIVE_DURATION,
  ];
  const checks = { cron: TEXT, every, timezone: TEXT, run: FUNCTION };
  const job = checkKeys(withSettings(declared, settings), checks, `jobs.${name}`, ['run']);
  if (job.cron !== undefined && job.every !== undefined) {
    throw new DeclarationError(`"jobs.${name}" has both "cron" and "every". Keep one.`);
  }
  const period = job.every !== undefined && { every: secondsOf(job.every) };
  return { ...job, ...period, name } as JobSpec & { run: Callback };
}

/** Calls those of a job's `cron`, `every` and `timezone` that are functions of the module's settings. */
function withSettings(job: unknown, settings: object): unknown {
  if (!isRecord(job)) return job;
  const keys = ['cron', 'every', 'timezone'].filter((key) => typeof job[key] === 'function');
  const values = keys.map((key) => [key, (job[key] as Callback)(settings)] as const);
  return keys.length === 0 ? job : { ...job, ...Object.fromEntries(values) };
}

function readRoute(key: string, run: unknown): [string, Callback] {
  if (!/^(GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) \/[^\s?#]*$/.test(key)) {
    throw new DeclarationError(`"${key}" in "routes" must be a method and a path, such as 'POST /build'.`);
  }
  checkValue(run ?? null, FUNCTION, `routes['${key}']`);
  return [key, run as Callback];
}
