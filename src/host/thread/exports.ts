import { KINDS } from '../../api/chat.js';
import type { Help } from '../../api/exports.js';
import {
  checkKeys,
  checkValue,
  DeclarationError,
  FUNCTION,
  OBJECT,
  readCommands,
  readSettings,
  TEXT,
  TEXTS,
  withoutCode,
  type LoadedCommand,
} from '../../commands/declarations.js';
import type { JobSpec, Manifest } from '../../protocol/manifest.js';
import type { ThreadSpec } from '../../protocol/messages.js';
import { isRecord } from '../../util/json.js';
import { nearest } from '../../util/nearest.js';

export type Callback = (...parameters: unknown[]) => unknown;

export interface LoadedRule {
  predicate: Callback;
  handler: Callback;
}

/** A module's exports, checked. */
export interface LoadedModule {
  manifest: Manifest;
  pair?: LoadedRule;
  rules: LoadedRule[];
  commands: LoadedCommand[];
  jobs: Map<string, Callback>;
  routes: Map<string, Callback>;
  start?: Callback;
  stop?: Callback;
  settings: Record<string, unknown>;
  concurrency: number;
}

/** A module has a purpose only with one of these. */
const WORKING_EXPORTS = ['predicate', 'handler', 'commands', 'rules', 'jobs', 'routes', 'start', 'stop'];

export function readExports(namespace: Record<string, unknown>, spec: ThreadSpec): LoadedModule {
  // CommonJS arrives as the default export.
  const { default: main, ...named } = namespace;
  const given = { ...(isRecord(main) && main), ...named };
  requireWork(given, main !== undefined && !isRecord(main));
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
  const jobs = Object.entries(given.jobs ?? {}).map(([name, job]) => readJob(name, job));
  const routes = new Map(Object.entries(given.routes ?? {}).map(([key, run]) => readRoute(key, run)));
  const help =
    given.help && checkKeys(given.help, { name: TEXT, description: TEXT }, 'help', ['name', 'description']);
  return {
    manifest: {
      watches: pair !== undefined || rules.length > 0,
      on: given.on as string[] | undefined,
      commands: commands.map(withoutCode),
      help: (help || undefined) as Help | undefined,
      jobs: jobs.map(({ run: _run, ...job }) => job),
      routes: [...routes.keys()],
    },
    pair,
    rules,
    commands,
    jobs: new Map(jobs.map(({ name, run }) => [name, run])),
    routes,
    start: given.start as Callback | undefined,
    stop: given.stop as Callback | undefined,
    settings: readSettings(given.settings, spec.settings, spec.module),
    concurrency: (given.concurrency as number | undefined) ?? 1,
  };
}

/** Any code is allowed in `on`, so a near miss of a kind can only be warned of. */
export function typosIn({ on = [] }: Manifest): string[] {
  return on.flatMap((word) => {
    const meant = nearest(word, KINDS);
    return meant && meant !== word ? [`Its "on" has "${word}". Did you mean the kind "${meant}"?`] : [];
  });
}

const isConcurrency = (value: unknown): boolean =>
  value === Infinity || (Number.isInteger(value) && (value as number) >= 1);

function requireWork(given: Record<string, unknown>, hasOddDefault: boolean): void {
  const strangers = Object.keys(given).filter((name) => !WORKING_EXPORTS.includes(name));
  for (const [present, missing] of [['predicate', 'handler'] as const, ['handler', 'predicate'] as const]) {
    if (given[present] === undefined || given[missing] !== undefined) continue;
    const slip = nearest(missing, strangers);
    const remedy = slip
      ? ` (it exports "${slip}"). Rename it and save.`
      : '. They come as a pair: add it and save.';
    throw new DeclarationError(`It exports "${present}" but no "${missing}"${remedy}`);
  }
  if (WORKING_EXPORTS.some((name) => given[name] !== undefined)) return;
  const found = [...strangers, ...(hasOddDefault ? ['default'] : [])].map((name) => `"${name}"`).join(', ');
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

function readJob(name: string, declared: unknown): JobSpec & { run: Callback } {
  const every: typeof TEXT = [
    (value) => Number.isFinite(value) && (value as number) > 0,
    'a number of seconds above 0',
  ];
  const job = checkKeys(declared, { cron: TEXT, every, timezone: TEXT, run: FUNCTION }, `jobs.${name}`, [
    'run',
  ]);
  if (job.cron !== undefined && job.every !== undefined) {
    throw new DeclarationError(`"jobs.${name}" has both "cron" and "every". Keep one.`);
  }
  return { ...job, name } as JobSpec & { run: Callback };
}

function readRoute(key: string, run: unknown): [string, Callback] {
  if (!/^(GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) \/[^\s?#]*$/.test(key)) {
    throw new DeclarationError(`"${key}" in "routes" must be a method and a path, such as 'POST /build'.`);
  }
  checkValue(run ?? null, FUNCTION, `routes['${key}']`);
  return [key, run as Callback];
}
