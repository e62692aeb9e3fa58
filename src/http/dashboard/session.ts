import type { FieldErrors } from '../details.js';

const KEY = 'bulkhead-token';

/** The daemon answered with an error status. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly fields: FieldErrors = {},
  ) {
    super(message);
  }
}

/** Says why a call failed. */
export const reasonOf = (error: unknown): string =>
  error instanceof ApiError ? error.message : 'The bot did not answer. Is it running?';

/** A browser that blocks storage throws on any use of it. The token then lasts until the page is reloaded. */
function withStorage<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** Holds the token, and calls the daemon with it. */
export class Session {
  private token = withStorage(() => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY)) ?? '';

  get hasToken(): boolean {
    return this.token !== '';
  }

  begin(token: string, remember: boolean): void {
    this.token = token;
    withStorage(() => (remember ? localStorage : sessionStorage).setItem(KEY, token));
  }

  end(): void {
    this.token = '';
    withStorage(() => [sessionStorage, localStorage].forEach((storage) => storage.removeItem(KEY)));
  }

  /** The path is relative, so that the page works under any prefix of a proxy. */
  async call<T>(method: 'GET' | 'POST', path: string, body?: object): Promise<T> {
    // No header can carry such a token, and `fetch` would fail as though the daemon were down.
    if (/[^!-~]/.test(this.token)) throw new ApiError(401, 'The token is wrong.');
    const response = await fetch(`api/${path}`, {
      method,
      headers: { authorization: `Bearer ${this.token}` },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(method === 'GET' ? 10_000 : 90_000),
    });
    const answer: unknown = await response.json();
    if (response.ok) return answer as T;
    const { error, fields } = answer as { error: string; fields?: FieldErrors };
    throw new ApiError(response.status, error, fields);
  }
}
