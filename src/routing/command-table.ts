import type { CommandInfo } from '../api/command-info.js';
import { describeCommand, existsFor, isListed, type Asker, type CommandSpec } from '../commands/spec.js';
import type { Logger } from '../logging/log.js';
import { nearest } from '../util/nearest.js';
import { serves, type Recipient } from './recipient.js';

interface Claim {
  module: Recipient;
  command: CommandSpec;
}

/** Which module answers to which name. A name beats an alias, and then the module first in the alphabet wins. */
export class CommandTable {
  private modules: Recipient[] = [];
  private claims = new Map<string, Claim[]>();
  private conflicts = new Set<string>();

  constructor(private readonly log: Logger) {}

  update(recipients: Recipient[]): void {
    this.modules = recipients.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    const all = this.modules.flatMap((module) =>
      (module.manifest?.commands ?? []).map((command) => ({ module, command })),
    );
    this.claims = new Map();
    const add = (word: string, claim: Claim): void => {
      const rivals = this.claims.get(word) ?? [];
      if (!rivals.includes(claim)) this.claims.set(word, [...rivals, claim]);
    };
    for (const claim of all) add(claim.command.name, claim);
    for (const claim of all) for (const alias of claim.command.aliases) add(alias, claim);
    this.reportConflicts();
  }

  find(word: string, account: string, asker: Asker): Claim | undefined {
    return this.claims
      .get(word)
      ?.find(({ module, command }) => serves(module, account) && existsFor(command, asker));
  }

  /** The command that `word` is probably a slip for, among those that the asker may see. */
  suggest(word: string, account: string, asker: Asker): string | undefined {
    // A module that is still loading, or one that matches by predicate, may answer to it after all.
    const mayAnswer = ({ manifest }: Recipient): boolean =>
      !manifest || /[\p{L}\p{N}]\S*/u.exec(manifest.help?.name ?? '')?.[0].toLowerCase() === word;
    if (word.length < 3 || this.modules.some(mayAnswer)) return undefined;
    const listed = [...this.claims.keys()].filter((name) => {
      const claim = this.find(name, account, asker);
      return claim && isListed(claim.command, asker);
    });
    return nearest(word, listed);
  }

  list(account: string, asker: Asker, prefix: string): CommandInfo[] {
    const entries: CommandInfo[] = [];
    for (const { name: module, manifest } of this.modules.filter((each) => serves(each, account))) {
      for (const command of manifest?.commands ?? []) {
        const wins = (word: string): boolean => this.find(word, account, asker)?.command === command;
        if (!wins(command.name) || !isListed(command, asker)) continue;
        const aliases = command.aliases.filter(wins);
        entries.push({ ...describeCommand(command, { module, prefix, asker }), aliases });
      }
      const help = manifest?.help;
      if (help) entries.push({ ...help, usage: help.name, module, aliases: [], args: [], subcommands: [] });
    }
    // The name in a module's `help` may begin with its prefix.
    const bare = ({ name }: CommandInfo): string => name.replace(/^[^\p{L}\p{N}]+/u, '');
    return entries.sort((a, b) => bare(a).localeCompare(bare(b)));
  }

  private reportConflicts(): void {
    const conflicts = new Set<string>();
    for (const [word, claims] of this.claims) {
      const [winner, ...losers] = claims.filter(({ module }) => module.missingSince === undefined);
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
