import { randomUUID } from 'node:crypto';
import type { Services } from '../calls/call-handler.js';
import { isSecretName, secretsInUrl } from '../config/module-secrets.js';
import { RecentMap } from '../util/recent-map.js';
import type { StorePage } from './details.js';
import { HttpError } from './request.js';

const PAGE_ENTRIES = 25;
const MAX_SHOWN_CHARS = 2000;
const MAX_CURSORS = 1000;
const MASK = '[secret]';

const shorten = (text: string): string =>
  text.length > MAX_SHOWN_CHARS ? `${text.slice(0, MAX_SHOWN_CHARS)}…` : text;

/** Reads a store for the dashboard, a page at a time and with its secrets masked. */
export class StorePages {
  /** The last key of each page. The browser gets a random name for it, since a key can hold a secret. */
  private readonly cursors = new RecentMap<string, string>(MAX_CURSORS);

  constructor(private readonly services: Pick<Services, 'store' | 'logs'>) {}

  page(owner: string, prefix: string, cursor: string | null): StorePage {
    const { store } = this.services;
    const after = cursor === null ? undefined : this.cursors.get(cursor);
    if (cursor !== null && after === undefined)
      throw new HttpError(410, 'That page has expired. Search again.');
    const found = store.page(owner, prefix, after);
    const shown = found.slice(0, PAGE_ENTRIES);
    const last = shown.at(-1)?.[0];
    const hasMore =
      last !== undefined && (found.length > shown.length || store.page(owner, prefix, last).length > 0);
    const next = hasMore ? randomUUID() : undefined;
    if (next) this.cursors.set(next, last!);
    const entries = shown.map(([key, json]) => ({
      key: shorten(this.hide(key)),
      value: shorten(this.maskedValue(key, json)),
    }));
    return { entries, next };
  }

  /** Masks the secrets that the log knows, and all text under a name such as "token", which a module may have fetched. */
  private maskedValue(key: string, json: string): string {
    const mask = (name: string, value: unknown): unknown => {
      const mayHoldText = typeof value === 'string' || (typeof value === 'object' && value !== null);
      if (mayHoldText && isSecretName(name)) return MASK;
      return typeof value === 'string' ? this.hide(value) : value;
    };
    // The last step covers the names of properties.
    return this.services.logs.hideSecrets(JSON.stringify(mask(key, JSON.parse(json)), mask));
  }

  private hide(text: string): string {
    const hidden = secretsInUrl(text).reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    return this.services.logs.hideSecrets(hidden);
  }
}
