// Finds exports that were probably meant for Bulkhead, but have a name that it does not read. A module may export
// anything for its own tests, so the value must look the part too.
import { catalogOf } from '../../api/texts.js';
import { EXPORT_NAMES } from '../../protocol/export-names.js';
import type { Warning } from '../../protocol/fault.js';
import { asRecord, isRecord } from '../../util/json.js';
import { didYouMean, nearest } from '../../util/nearest.js';

type Test = (value: unknown) => boolean;

const isFunction: Test = (value) => typeof value === 'function';
const isPlain: Test = (value) => isRecord(value) && Object.getPrototypeOf(value) === Object.prototype;
const valuesOf = (value: unknown): unknown[] =>
  Array.isArray(value) ? value.slice(0, 100) : isPlain(value) ? Object.values(asRecord(value)) : [];
const recordOf =
  (test: Test): Test =>
  (value) =>
    isRecord(value) && valuesOf(value).length > 0 && valuesOf(value).every(test);
const hasKey =
  (...keys: string[]): Test =>
  (value) =>
    isRecord(value) && keys.some((key) => key in value);

const isRunnable: Test = (value) => isPlain(value) && isFunction(asRecord(value).run);
const isJob: Test = (value) => isRunnable(value) && hasKey('cron', 'every')(value);
const isRule: Test = (value) => isFunction(asRecord(value).predicate) && isFunction(asRecord(value).handler);

/** What the value of each export looks like. */
const SHAPES: Record<string, Test> = {
  commands: (value) => isRunnable(value) || recordOf(isRunnable)(value) || recordOf(isFunction)(value),
  jobs: (value) => isRunnable(value) || recordOf(isRunnable)(value),
  events: recordOf(isFunction),
  routes: recordOf(isFunction),
  on: Array.isArray,
  help: hasKey('description'),
  settings: recordOf((each) => typeof each === 'string' || hasKey('type')(each)),
  texts: (value) => catalogOf(value) !== undefined,
  limits: hasKey('timeout', 'memory_mb', 'isolation'),
  concurrency: (value) => typeof value === 'number',
  ...Object.fromEntries(['predicate', 'handler', 'gate', 'start', 'stop'].map((name) => [name, isFunction])),
};

/** What other libraries call the same thing. */
const SYNONYMS = new Map([
  ...['onstart', 'onload', 'startup'].map((name) => [name, 'start'] as const),
  ...['onstop', 'onunload', 'shutdown'].map((name) => [name, 'stop'] as const),
  ['onmessage', 'handler'],
  ['config', 'settings'],
]);

export function nearExports(given: Record<string, unknown>): Warning[] {
  const others = Object.entries(given).filter(([name]) => !EXPORT_NAMES.includes(name));
  if (others.length === 0) return [];
  try {
    const used = withParts(EXPORT_NAMES.map((name) => given[name]));
    return others.flatMap(([name, value]) => {
      const remedy = !used.has(value) && (unusedCode(value, used) ?? misspelling(name, value, given, used));
      return remedy ? { message: `Its export "${name}" does nothing. ${remedy}` } : [];
    });
  } catch {
    // A getter or a proxy among the module's own exports may throw, which must not stop it from loading.
    return [];
  }
}

/** The objects and functions among these values, and all that they hold. */
function withParts(values: unknown[]): Set<unknown> {
  const found = new Set<unknown>();
  const add = (value: unknown): unknown => Object(value) === value && found.add(value);
  values.forEach(add);
  // The loop also visits what it adds.
  for (const value of found) valuesOf(value).forEach(add);
  return found;
}

/** Commands, jobs, rules and routes are known by their shape, under any name. */
function unusedCode(value: unknown, used: Set<unknown>): string | undefined {
  const isUnused = (each: unknown): boolean => !used.has(asRecord(each).run ?? asRecord(each).handler);
  for (const [test, name, form] of [
    [isJob, 'jobs', '{ NAME: { … } }'],
    [isRunnable, 'commands', '{ NAME: command({ … }) }'],
    [isRule, 'rules', '[when(…)]'],
  ] as const) {
    if ([value, ...valuesOf(value)].some((each) => test(each) && isUnused(each)))
      return `Bulkhead reads ${name} only from "export const ${name} = ${form}".`;
  }
  const isRoute = ([key, run]: [string, unknown]): boolean =>
    /^[A-Z]+ \//.test(key) && isFunction(run) && !used.has(run);
  return isPlain(value) && Object.entries(asRecord(value)).some(isRoute) ? 'Name it "routes".' : undefined;
}

function misspelling(
  name: string,
  value: unknown,
  given: Record<string, unknown>,
  used: Set<unknown>,
): string | undefined {
  const word = name.toLowerCase();
  const letters = (text: string): string => [...text.replace(/s$/, '')].sort().join('');
  // One wrong letter in a short name gives other words, such as "step" and "date".
  const meant =
    SYNONYMS.get(word) ??
    EXPORT_NAMES.find((each) =>
      each.length > 5 ? nearest(word, [each], 1) : letters(each) === letters(word),
    );
  if (!meant || given[meant] !== undefined || !SHAPES[meant]?.(value)) return undefined;
  if (word === 'config' && !valuesOf(value).every(hasKey('type'))) return undefined;
  return valuesOf(value).some((part) => used.has(part)) ? undefined : didYouMean(meant);
}
