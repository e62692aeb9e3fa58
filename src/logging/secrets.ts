import { RecentMap } from '../util/recent-map.js';
import { escapeRegExp } from '../util/regexp.js';

/** Shorter secrets are hidden only as whole words, or parts of ordinary words would be masked too. */
const MIN_SUBSTRING_CHARS = 6;
const MAX_RUNTIME_SECRETS = 200;

/** Removes passwords, tokens and tickets from text, also where they are encoded for a URL or JSON. */
export class Secrets {
  private readonly configured = new Set<string>();
  private readonly runtime = new RecentMap<string, true>(MAX_RUNTIME_SECRETS);
  private pattern?: RegExp;

  /** Adds secrets from the configuration, which are never forgotten. */
  addConfigured(secrets: readonly string[]): void {
    for (const secret of secrets) if (secret) this.configured.add(secret);
    this.pattern = undefined;
  }

  /** Adds a ticket or token from a server. Only the latest are remembered, as each login may bring a new one. */
  addRuntime(secret: string): void {
    if (secret) this.runtime.set(secret, true);
    this.pattern = undefined;
  }

  hide(text: string): string {
    if (this.configured.size + this.runtime.size === 0) return text;
    this.pattern ??= patternFor([...this.configured, ...this.runtime.keys()]);
    return text.replace(this.pattern, '[secret]');
  }
}

function patternFor(secrets: string[]): RegExp {
  const spellings = secrets.flatMap((secret) => [
    secret,
    encodeURIComponent(secret.toWellFormed()),
    encodeURI(secret.toWellFormed()),
    new URLSearchParams({ s: secret }).toString().slice(2),
    JSON.stringify(secret).slice(1, -1),
  ]);
  const choices = [...new Set(spellings)]
    .sort((a, b) => b.length - a.length)
    .map((text) => {
      const literal = escapeRegExp(text);
      return text.length < MIN_SUBSTRING_CHARS ? `(?<!\\w)${literal}(?!\\w)` : literal;
    });
  return new RegExp(choices.join('|'), 'g');
}
