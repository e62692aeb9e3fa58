import { keyName } from '../config/problems.js';
import type { Settings } from '../config/types.js';
import { didYouMean, nearest } from '../util/nearest.js';

/** Names in the settings that match no module or account, each as a sentence with its remedy. */
export function unknownNames(
  settings: Settings,
  modules: string[],
  accounts: string[] | undefined,
): string[] {
  const hint = (name: string, known: string[]): string =>
    didYouMean(nearest(name, known)) || `There are: ${known.join(', ') || 'none'}.`;
  const unknownModule = (path: string[], name: string): string[] =>
    modules.includes(name)
      ? []
      : [`settings.json has "${keyName([...path, name])}", which is no module. ${hint(name, modules)}`];
  const ids = Object.keys(settings.chats);
  const inChats = ids.flatMap((id) => {
    const first = ids.find((other) => other.toLowerCase() === id.toLowerCase())!;
    const both = `"${keyName(['chats', first])}" and "${keyName(['chats', id])}"`;
    return [
      ...(first === id ? [] : [`settings.json has ${both}, which differ only in case. Merge them into one.`]),
      ...Object.keys(settings.chats[id]!.modules ?? {}).flatMap((name) =>
        unknownModule(['chats', id, 'modules'], name),
      ),
    ];
  });
  const inModules = Object.entries(settings.modules).flatMap(([module, config]) => [
    ...unknownModule(['modules'], module),
    ...(config.accounts ?? [])
      .filter((name) => accounts && !accounts.includes(name))
      .map(
        (name) =>
          `settings.json has "${name}" in "modules.${module}.accounts", which is no account. ${hint(name, accounts!)}`,
      ),
  ]);
  return [...inModules, ...inChats];
}
