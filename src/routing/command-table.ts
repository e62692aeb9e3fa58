import type { CommandInfo } from '../api/command-info.js';
import { describeCommand, existsFor, isListed, type Asker, type CommandSpec } from '../commands/spec.js';
import type { Logger } from '../logging/log.js';
import { nearest } from '../util/nearest.js';
import { serves, type Recipient } from './recipient.js';

interface Registration {
  module: Recipient;
  command: CommandSpec;
}

/** Maps command names to modules. In a conflict a name beats an alias, and then the first module by name wins. */
export class CommandTable {
  private modules: Recipient[] = [];
  private registrations = new Map<string, Registration[]>();
  private conflicts = new Set<string>();

  constructor(private readonly log: Logger) {}

  update(recipients: Recipient[]): void {
    this.modules = recipients.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    const all = this.modules.flatMap((module) =>
      (module.manifest?.commands ?? []).map((command) => ({ module, command })),
    );
    this.registrations = new Map();
    const add = (word: string, registration: Registration): void => {
      const existing = this.registrations.get(word) ?? [];
      if (!existing.includes(registration)) this.registrations.set(word, [...existing, registration]);
    };
    for (const registration of all) add(registration.command.name, registration);
    for (const registration of all)
      for (const alias of registration.command.aliases) add(alias, registration);
    this.reportConflicts();
  }

  find(word: string, account: string, asker: Asker): Registration | undefined {
    return this.registrations
      .get(word)
      ?.find(({ module, command }) => serves(module, account) && existsFor(command, asker));
  }

  /** Finds the command that `word` is probably a typo for, among those that the asker may see. */
  suggest(word: string, account: string, asker: Asker): string | undefined {
    // A module that is still loading, or one that matches by predicate, may still answer to this word.
    const mayAnswer = ({ manifest }: Recipient): boolean =>
      !manifest || /[\p{L}\p{N}]\S*/u.exec(manifest.help?.name ?? '')?.[0].toLowerCase() === word;
    if (word.length < 3 || this.modules.some(mayAnswer)) return undefined;
    const listed = [...this.registrations.keys()].filter((name) => {
      const registration = this.find(name, account, asker);
      return registration && isListed(registration.command, asker);
    });
    return nearest(word, listed);
  }

  list(account: string, asker: Asker, prefix: string): CommandInfo[] {
    const entries: CommandInfo[] = [];
    for (const { name: module, manifest } of this.modules.filter((each) => serves(each, account))) {
      for (const command of manifest?.commands ?? []) {
        const isReachable = (word: string): boolean => this.find(word, account, asker)?.command === command;
        if (!isReachable(command.name) || !isListed(command, asker)) continue;
        const aliases = command.aliases.filter(isReachable);
        entries.push({ ...describeCommand(command, { module, prefix, asker }), aliases });
      }
      const help = manifest?.help;
      if (help) entries.push({ ...help, usage: help.name, module, aliases: [], args: [], subcommands: [] });
    }
    // The name in a module's `help` may begin with its prefix.
    const withoutPrefix = ({ name }: CommandInfo): string => name.replace(/^[^\p{L}\p{N}]+/u, '');
    return entries.sort((a, b) => withoutPrefix(a).localeCompare(withoutPrefix(b)));
  }

  private reportConflicts(): void {
    const conflicts = new Set<string>();
    for (const [word, registrations] of this.registrations) {
      const [winner, ...losers] = registrations.filter(({ module }) => module.missingSince === undefined);
      for (const loser of losers) {
        conflicts.add(
          `Both ${winner!.module.name} and ${loser.module.name} have a command "${word}". ` +
            `Where both apply, ${winner!.module.name} gets it. Rename one of them.`,
        );
      }
    }
    for (const conflict of conflicts) if (!this.conflicts.has(conflict)) this.log.warn(conflict);
    this.conflicts = conflicts;
  }
}
