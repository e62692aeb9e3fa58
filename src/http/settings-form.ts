import { createHmac, randomBytes } from 'node:crypto';
import { isRequired, type ArgSpec } from '../commands/spec.js';
import { expectation, readValue } from '../commands/values.js';
import { VARIABLE } from '../config/document.js';
import type { Environment } from '../config/environment.js';
import { loadEnvironment, moduleEnvironment } from '../config/index.js';
import { isSecretName, secretsInUrl } from '../config/module-secrets.js';
import { SettingsEdit } from '../config/settings-edit.js';
import type { Daemon } from '../daemon/daemon.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import { RefusedError, SetupError } from '../util/errors.js';
import { asRecord, asString } from '../util/json.js';
import { didYouMean, nearest } from '../util/nearest.js';
import type { Field, FieldChange, FieldErrors } from './details.js';
import { HttpError } from './request.js';

const TEXT_TYPES = new Set(['string', 'rest', 'list']);
const CONFLICT = 'It was changed elsewhere while you were typing. Save again to replace that change.';

const pathOf = (module: SupervisedModule, name: string): string[] => [
  'modules',
  module.name,
  'settings',
  name,
];

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join('\n');
  return typeof value === 'string' ? value : value == null ? '' : JSON.stringify(value);
}

/** Shows a module's declared settings as fields, and saves what was typed in them into `settings.json`. */
export class SettingsForm {
  /** Revisions are keyed, so that a secret cannot be guessed from its revision. */
  private readonly revisionKey = randomBytes(32);

  constructor(private readonly daemon: Daemon) {}

  /** Returns the fields, or a sentence that says why there are none. */
  fields(module: SupervisedModule): Field[] | string {
    const specs = module.declaredSettings;
    if (!specs) return 'Its settings are known once it has loaded.';
    if (specs.length === 0) return 'It declares no settings.';
    try {
      const { file } = this.open();
      return specs.map((spec) => this.fieldOf(module, spec, file.written(pathOf(module, spec.name))));
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      return this.daemon.rootLogger.hideSecrets(`Mend this first. ${error.message}`);
    }
  }

  /** Saves all of the changes or none. The daemon then applies the file as it does after any save. */
  save(module: SupervisedModule, changes: FieldChange[]): void {
    const { file, env } = this.open();
    const errors: [name: string, error: string][] = [];
    const values: [path: string[], value: unknown][] = [];
    for (const { name, text, revision } of changes) {
      try {
        const spec = module.declaredSettings?.find((each) => each.name === name);
        if (!spec) throw new RefusedError('The module does not declare this setting.');
        const path = pathOf(module, name);
        values.push([path, this.valueOf(spec, text, env)]);
        if (revision !== this.revisionOf(file.written(path))) throw new RefusedError(CONFLICT);
      } catch (error) {
        if (!(error instanceof RefusedError)) throw error;
        errors.push([name, error.message]);
      }
    }
    if (errors.length > 0) {
      const status = errors.some(([, error]) => error === CONFLICT) ? 409 : 422;
      const fields: FieldErrors = Object.fromEntries(errors);
      throw new HttpError(status, 'Nothing was saved.', {}, { fields });
    }
    this.daemon.rootLogger.secrets.addConfigured(file.save(values).moduleSecrets ?? []);
    const names = changes.map(({ name }) => name).join(', ');
    this.daemon.rootLogger.for(module.name).info(`The dashboard saved its settings: ${names}.`);
  }

  private open(): { file: SettingsEdit; env: Environment } {
    const { home } = this.daemon.options;
    const { env } = loadEnvironment(home);
    return { file: new SettingsEdit(home, env), env };
  }

  private fieldOf(module: SupervisedModule, spec: ArgSpec, written: unknown): Field {
    const { name, type, choices, description } = spec;
    const isSet = written != null;
    const [text, defaultText] = [textOf(written ?? spec.default), textOf(spec.default)];
    const hasSecretName = TEXT_TYPES.has(type) && !choices && isSecretName(name);
    const hidesSecret = (shown: string): boolean =>
      this.daemon.rootLogger.hideSecrets(shown) !== shown ||
      shown
        .split('\n')
        .some((line) => !VARIABLE.test(line) && (hasSecretName || secretsInUrl(line).length > 0));
    const isSecret = hidesSecret(text);
    const chats = Object.entries(this.daemon.engine.settings.chats)
      .filter(([, chat]) => Object.hasOwn(chat.modules?.[module.name]?.settings ?? {}, name))
      .map(([id]) => id);
    return {
      name,
      type,
      choices,
      description,
      expected: expectation(spec),
      isRequired: isRequired(spec),
      isSet,
      isSecret,
      text: isSecret ? '' : text,
      defaultText: isSecret || hidesSecret(defaultText) ? '' : defaultText,
      revision: this.revisionOf(written),
      chats,
    };
  }

  private revisionOf(written: unknown): string {
    return createHmac('sha256', this.revisionKey)
      .update(JSON.stringify(written ?? null))
      .digest('base64url');
  }

  /** The value to write for a typed text, or `undefined` for none. Throws a `RefusedError` that quotes no value. */
  private valueOf(spec: ArgSpec, text: string | null, env: Environment): unknown {
    const isText = TEXT_TYPES.has(spec.type) && !spec.choices;
    // An empty text is a value of its own only where it has a default to override.
    if (text === null || (text.trim() === '' && !(isText && spec.default !== undefined))) {
      if (isRequired(spec)) throw new RefusedError('The module needs a value here.');
      return undefined;
    }
    const typed = isText && !VARIABLE.test(text.trim()) ? text : text.trim();
    const items = typed.split('\n').flatMap((line) => line.trim() || []);
    const given = spec.type === 'list' ? items : typed;
    const resolved = Array.isArray(given)
      ? given.map((item) => this.resolve(item, env))
      : this.resolve(given, env);
    const value = readValue(spec, resolved);
    if (value === undefined) throw new RefusedError(`It must be ${expectation(spec)}.`);
    // "2h" says more to the file's reader than 7200.
    const keepsSpelling = spec.type === 'duration' && !/^\d+$/.test(typed);
    return isText || keepsSpelling || VARIABLE.test(typed) ? given : value;
  }

  private resolve(text: string, env: Environment): string {
    const name = VARIABLE.exec(text)?.[1];
    if (name === undefined) return text;
    if (typeof env[name] !== 'string') {
      const hint = didYouMean(nearest(name, Object.keys(env)), String);
      throw new RefusedError(`The variable ${name} is not set. Add ${name}=… to .env. ${hint}`.trim());
    }
    // The token lets its holder set up modules, but not hand them a login, which they could repeat in a chat.
    if (!Object.hasOwn(moduleEnvironment(env, this.loginSecrets()), name))
      throw new RefusedError(
        `The variable ${name} holds a login or the HTTP token, which no module may have.`,
      );
    return env[name];
  }

  private loginSecrets(): string[] {
    const { options, engine } = this.daemon;
    const current = engine.accounts.flatMap(({ config }) =>
      config.network.secretKeys.map((key) => asString(asRecord(config.credentials)[key])),
    );
    return [...options.secrets, ...current, engine.settings.http.token ?? ''];
  }
}
