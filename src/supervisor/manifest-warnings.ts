// Finds declarations that are well-formed but can never take effect. Such a module loads, since its other parts work.
import { KINDS, REQUESTED_KINDS } from '../api/chat.js';
import type { CommandSpec } from '../commands/spec.js';
import { nextDue } from '../jobs/recurrence.js';
import { profiles } from '../networks/profiles.js';
import type { Warning } from '../protocol/fault.js';
import type { JobSpec, Manifest } from '../protocol/manifest.js';
import { didYouMean, nearest } from '../util/nearest.js';

/** People write these before a command's name from habit, whatever their bot's prefix is. */
const USUAL_PREFIXES = ['!', '/'];

export function warningsIn({ commands, jobs, on, watches }: Manifest, prefixes: string[]): Warning[] {
  // A prefix that ends in a letter may just as well begin a name.
  const marks = [...prefixes, ...USUAL_PREFIXES].filter((prefix) => /[^\p{L}\p{N}]$/u.test(prefix));
  return [
    ...commands.flatMap((command) => prefixedNames(command, marks)),
    ...jobs.flatMap(jobWarnings),
    ...(on ?? []).flatMap(unknownFrame),
    ...(on && !watches
      ? [{ message: 'Its "on" does nothing: it applies only to "predicate" and "rules".' }]
      : []),
    ...(on?.length === 0 && watches
      ? [{ message: `Its "on" is empty, so its predicate and rules get nothing. Write ['message'].` }]
      : []),
  ];
}

function prefixedNames({ name, aliases, subcommands }: CommandSpec, prefixes: string[]): Warning[] {
  const own = [name, ...aliases].flatMap((word) => {
    const prefix = prefixes.find((each) => word.startsWith(each) && /^\p{L}/u.test(word.slice(each.length)));
    if (!prefix) return [];
    const message = `Its command "${word}" has a prefix in its name, so people would have to type two. Name it "${word.slice(prefix.length)}".`;
    return { message, failsCheck: true };
  });
  return [...own, ...subcommands.flatMap((subcommand) => prefixedNames(subcommand, prefixes))];
}

function jobWarnings(job: JobSpec): Warning[] {
  const { name, cron, timezone } = job;
  if (cron === undefined)
    return timezone ? [{ message: `"jobs.${name}.timezone" does nothing: it applies only to "cron".` }] : [];
  if (nextDue(job, Date.now(), Date.now()) < Infinity) return [];
  const message = `"jobs.${name}.cron" names a time that never comes. Its fields are minute, hour, day, month and weekday.`;
  return [{ message, failsCheck: true }];
}

/** A server may send codes that Bulkhead does not know, so only a near miss of a kind is certainly a mistake. */
function unknownFrame(word: string): Warning[] {
  const kinds: string[] = [...KINDS, ...REQUESTED_KINDS, 'blocked'];
  const isCode = (text: string): boolean => Object.values(profiles).some(({ codes }) => codes.test(text));
  if (kinds.includes(word) || isCode(word)) return [];
  const lead = `Its "on" has "${word}"`;
  const kind = nearest(word, kinds);
  if (kind)
    return [{ message: `${lead}. ${didYouMean(kind, (name) => `the kind "${name}"`)}`, failsCheck: true }];
  const code = [word.toUpperCase(), word.toLowerCase()].find(isCode);
  const remedy = didYouMean(code, (name) => `the code "${name}"`) || `The kinds are: ${kinds.join(', ')}.`;
  return [{ message: `${lead}, which is no kind and no known code. ${remedy}` }];
}
