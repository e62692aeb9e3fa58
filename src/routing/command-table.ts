import type { CommandInfo } from '../api/command-info.js';
import { TextCatalog } from '../api/text-catalog.js';
import {
  describeCommand,
  descriptionKey,
  existsFor,
  isListed,
  namesOf,
  type Asker,
  type CommandSpec,
} from '../commands/spec.js';
import type { Logger } from '../logging/log.js';
import { nearest } from '../util/nearest.js';
import { findTyped, normalForm } from '../util/normal-form.js';
import type { ChatContext } from './chat-settings.js';
import { servesChat, type Recipient } from './recipient.js';

interface Registration {
  module: Recipient;
  command: CommandSpec;
}

/** Maps command names to modules. In a conflict a name beats an alias, and then the first module by name wins. */
export class CommandTable {
  private modules: Recipient[] = [];
  /** By the normal form of each name and alias. */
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
      const key = normalForm(word);
      const existing = this.registrations.get(key) ?? [];
      if (!existing.includes(registration)) this.registrations.set(key, [...existing, registration]);
    };
    for (const registration of all) add(registration.command.name, registration);
    for (const registration of all)
      for (const alias of registration.command.aliases) add(alias, registration);
    this.reportConflicts();
  }

  find(word: string, context: ChatContext, asker: Asker): Registration | undefined {
    const available = this.registrations
      .get(normalForm(word))
      ?.filter(({ module, command }) => servesChat(module, context) && existsFor(command, asker));
    return available && findTyped(available, word, ({ command }) => namesOf(command));
  }

  /** Whether any module has a command or alias of that name, for anybody. */
  has(word: string): boolean {
    return this.registrations.has(normalForm(word));
  }

  /** Finds the command that `typed` is probably a typo for, among those that the asker may see. */
  suggest(typed: string, context: ChatContext, asker: Asker): string | undefined {
    const word = normalForm(typed);
    // A module that is still loading, or one that matches by predicate, may still answer to this word.
    const mayAnswer = (module: Recipient): boolean =>
      servesChat(module, context) &&
      (!module.manifest ||
        /[\p{L}\p{N}]\S*/u.exec(normalForm(module.manifest.help?.name ?? ''))?.[0] === word);
    if (word.length < 3 || this.modules.some(mayAnswer)) return undefined;
    const listed = new Map<string, string>();
    for (const key of this.registrations.keys()) {
      const command = this.find(key, context, asker)?.command;
      if (command && isListed(command, asker))
        listed.set(
          key,
          findTyped(namesOf(command), key, (name) => [name])!,
        );
    }
    return listed.get(nearest(word, listed.keys()) ?? '');
  }

  list(context: ChatContext, asker: Asker): CommandInfo[] {
    const entries: CommandInfo[] = [];
    const prefix = context.prefixes[0] ?? '';
    for (const { name: module, manifest } of this.modules.filter((each) => servesChat(each, context))) {
      const catalog = new TextCatalog(manifest?.texts ?? {}, context.replacementsFor(module));
      const translate = (key: string, english: string): string =>
        catalog.format(context.language.code, key, {}, english);
      for (const command of manifest?.commands ?? []) {
        const isReachable = (word: string): boolean => this.find(word, context, asker)?.command === command;
        if (!isReachable(command.name) || !isListed(command, asker)) continue;
        const aliases = command.aliases.filter(isReachable);
        entries.push({ ...describeCommand(command, { module, prefix, asker, translate }), aliases });
      }
      if (!manifest?.help) continue;
      const { name } = manifest.help;
      const description = translate(descriptionKey(name), manifest.help.description);
      entries.push({ name, description, usage: name, module, aliases: [], args: [], subcommands: [] });
    }
    // The name in a module's `help` may begin with its prefix.
    const withoutPrefix = ({ name }: CommandInfo): string => name.replace(/^[^\p{L}\p{N}]+/u, '');
    return entries.sort((a, b) => withoutPrefix(a).localeCompare(withoutPrefix(b)));
  }

  private reportConflicts(): void {
    const conflicts = new Set<string>();
    for (const [word, registrations] of this.registrations) {
      const [winner, ...losers] = registrations.filter(({ module }) => module.missingSince === undefined);
      for (const loser of losers.filter(({ module }) => module !== winner!.module)) {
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
