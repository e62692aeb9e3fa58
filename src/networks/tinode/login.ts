import { createHash } from 'node:crypto';
import { sleep } from '../../util/clock.js';
import { FatalError } from '../../util/errors.js';
import { asRecord, asString } from '../../util/json.js';
import type { AdapterContext } from '../adapter.js';
import { USER_AGENT } from '../http.js';
import { Link } from '../link.js';
import { UpgradeError } from '../socket.js';
import type { Credentials } from './credentials.js';
import type { TinodeCtrl } from './protocol.js';
import { hasStatus } from './refusals.js';
import { retryInBackground } from './retry.js';
import { Session, DEFAULT_LIMITS, type Limits } from './session.js';

const PROTOCOL_VERSION = '0.25';
const MIN_RENEWAL_INTERVAL_MS = 60_000;
const DEFAULT_TOKEN_LIFETIME_MS = 14 * 24 * 3600_000;

/** Who is logged in. */
export interface Identity {
  id: string;
  root: boolean;
  /** The time of the login by the server's clock, which also stamps the messages. */
  loggedInAt: number;
}

type StoredToken = { token: string; issuedFor: string };

export const basicSecret = (username: string, password: string): string =>
  Buffer.from(`${username}:${password}`).toString('base64');

/** Opens sessions that are logged in, and looks after the token. */
export class Login {
  /** A hash of the credentials. A token that was stored for other credentials is not used. */
  private readonly fingerprint: string;
  private tokenLifetimeMs = DEFAULT_TOKEN_LIFETIME_MS;

  constructor(
    readonly credentials: Credentials,
    private readonly context: AdapterContext,
  ) {
    const { url, username, password, token } = credentials;
    this.fingerprint = createHash('sha256')
      .update(JSON.stringify([url, username, token]))
      .digest('hex');
    if (username && password) context.addSecret(basicSecret(username, password));
    if (this.token) context.addSecret(this.token);
  }

  /** The newest token. */
  get token(): string | undefined {
    const stored = this.context.state.get<StoredToken>('token');
    return stored?.issuedFor === this.fingerprint ? stored.token : undefined;
  }

  /** The limits that the server stated at the last login. */
  get limits(): Limits {
    return this.context.state.get<Limits>('limits') ?? DEFAULT_LIMITS;
  }

  async open(link: Link): Promise<{ session: Session; me: Identity }> {
    const session = new Session(link, this.context);
    await this.greet(session);
    const { params, ts } = await this.logIn(session);
    const { user, token, authlvl, expires } = asRecord(params);
    if (!asString(user)) throw new Error('the server accepted the login but named no user');
    const loggedInAt = Date.parse(ts ?? '') || this.context.clock.now();
    if (asString(token)) {
      this.context.addSecret(asString(token));
      this.context.state.set('token', { token, issuedFor: this.fingerprint });
      this.tokenLifetimeMs = Date.parse(asString(expires)) - loggedInAt || DEFAULT_TOKEN_LIFETIME_MS;
    }
    return { session, me: { id: asString(user), root: authlvl === 'root', loggedInAt } };
  }

  /** Opens a further session, which ends with `parent` at the latest. */
  async openSecondSession(parent: Link): Promise<Session> {
    parent.signal.throwIfAborted();
    const link = new Link(this.context.clock);
    const end = (): void => link.fail(parent.signal.reason as Error);
    parent.signal.addEventListener('abort', end);
    link.onEnd(() => parent.signal.removeEventListener('abort', end));
    try {
      return (await this.open(link)).session;
    } catch (error) {
      link.fail(new Error('the login failed'));
      throw error;
    }
  }

  /** Gets a new token. That takes a second socket, as only a login gives one and a socket logs in only once. */
  async renew(parent: Link): Promise<void> {
    (await this.openSecondSession(parent)).link.fail(new Error('the token is renewed'));
  }

  /** Renews the token while the link lasts. File transfers need a valid one, and so does a bot without a password. */
  async keepRenewing(link: Link): Promise<void> {
    while (!link.signal.aborted) {
      await sleep(
        this.context.clock,
        Math.max(this.tokenLifetimeMs / 2, MIN_RENEWAL_INTERVAL_MS),
        link.signal,
      );
      await retryInBackground(this.context, link.signal, 'renew the login token', () =>
        this.renew(link).catch((error: unknown) => {
          if (!(error instanceof FatalError)) throw error;
          link.fail(error);
        }),
      );
    }
  }

  private async greet(session: Session): Promise<void> {
    try {
      await session.open(this.credentials);
      const { ctrl } = await session.request('hi', { ver: PROTOCOL_VERSION, ua: USER_AGENT, lang: 'en' });
      const limit = (name: keyof Limits): number => Number(ctrl?.params?.[name]) || DEFAULT_LIMITS[name];
      session.limits = {
        maxMessageSize: limit('maxMessageSize'),
        maxFileUploadSize: limit('maxFileUploadSize'),
      };
      this.context.state.set('limits', session.limits);
    } catch (error) {
      if (error instanceof UpgradeError && error.status === 403) {
        throw new FatalError('Tinode refused the API key. Set "api_key" to a key made for this server.');
      }
      if (hasStatus(error, 505)) {
        throw new FatalError(
          `The server does not take Tinode protocol ${PROTOCOL_VERSION}. Update Bulkhead.`,
        );
      }
      throw error;
    }
  }

  private async logIn(session: Session): Promise<TinodeCtrl> {
    const { username, password, token } = this.credentials;
    const tokens = new Set([this.token, token].filter((secret) => secret !== undefined));
    const logins = [...tokens].map((secret) => ({ scheme: 'token', secret }));
    if (username && password) logins.push({ scheme: 'basic', secret: basicSecret(username, password) });
    for (const login of logins) {
      try {
        const { ctrl } = await session.request('login', login);
        if (ctrl) return ctrl;
      } catch (error) {
        if (hasStatus(error, 300)) {
          throw new FatalError(
            "Tinode wants the account's e-mail address or phone number confirmed. Log in once with an app to do so.",
          );
        }
        if (hasStatus(error, 403)) {
          throw new FatalError("The Tinode account is suspended or deleted. Ask the server's administrator.");
        }
        if (!hasStatus(error, 400, 401, 404)) throw error;
        if (login.secret === this.token) this.context.state.delete('token');
      }
    }
    throw new FatalError(explainRefusal(this.credentials), { credentialsRefused: true });
  }
}

function explainRefusal({ cookie_file, password }: Credentials): string {
  if (cookie_file) {
    return 'Tinode refused the login in "cookie_file", which may have expired. Renew it, or give "username" and "password" instead.';
  }
  return password
    ? 'Tinode refused the login. Check "username" and "password".'
    : 'Tinode refused the token, which may have expired. Give a new "token", or "username" and "password".';
}
