// The loopback web site, with tickets and JSON endpoints. As on the real site, a failure is HTTP 200 with an `error`.
import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';

const TICKET_LIFETIME_MS = 30 * 60_000;

export interface Account {
  username: string;
  password: string;
  characters: string[];
}

export interface SiteRequest {
  /** `getApiTicket`, `character-data`, … */
  endpoint: string;
  fields: Record<string, string>;
  /** From `performance.now()`. */
  at: number;
}

export class SiteServer {
  readonly requests: SiteRequest[] = [];
  /** While set, every request for a ticket gets this as its `error`. */
  ticketError?: string;
  /** While set, every request gets this HTTP status and a page of HTML. */
  outage?: number;
  readonly friends: { source: string; dest: string }[] = [];
  friendRequests: { id: number; source: string; dest: string }[] = [];
  private readonly bookmarks = new Set<string>();
  private current?: { ticket: string; issued: number };

  constructor(
    readonly account: Account,
    private readonly findCharacter: (name: string) => string | undefined,
  ) {}

  /** The one ticket that is valid: a new one voids those before it. */
  get ticket(): string | undefined {
    return this.current && Date.now() - this.current.issued < TICKET_LIFETIME_MS
      ? this.current.ticket
      : undefined;
  }

  voidTicket(): void {
    this.current = undefined;
  }

  /** The character's own spelling, if the ticket is good and the account has that character. */
  characterFor(account: string, ticket: string, name: string): string | undefined {
    if (!this.accepts(account, ticket)) return undefined;
    return this.account.characters.find((own) => own.toLowerCase() === name.toLowerCase());
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = /^\/json\/(?:(getApiTicket)|api\/([a-z0-9-]+))\.php$/.exec(request.url ?? '');
    const endpoint = path?.[1] ?? path?.[2];
    const fields = Object.fromEntries(new URLSearchParams(await text(request)));
    if (endpoint) this.requests.push({ endpoint, fields, at: performance.now() });
    const answer = endpoint && request.method === 'POST' && !this.outage && this.answer(endpoint, fields);
    if (answer)
      response.setHeader('Content-Type', 'application/json').end(JSON.stringify({ error: '', ...answer }));
    else
      response.writeHead(this.outage ?? 404, { 'Content-Type': 'text/html' }).end('<h1>Not available</h1>');
  }

  private accepts(account = '', ticket = ''): boolean {
    return account.toLowerCase() === this.account.username.toLowerCase() && ticket === this.ticket;
  }

  private issueTicket({ account = '', password }: Record<string, string>): object {
    if (this.ticketError) return { error: this.ticketError };
    const known = account.toLowerCase() === this.account.username.toLowerCase();
    if (!known || password !== this.account.password) return { error: 'Login failed.' };
    this.current = { ticket: `fct_${randomBytes(16).toString('hex')}`, issued: Date.now() };
    return { ticket: this.current.ticket };
  }

  private answer(endpoint: string, fields: Record<string, string>): object | undefined {
    if (endpoint === 'getApiTicket') return this.issueTicket(fields);
    if (endpoint === 'mapping-list')
      return { kinks: [], kink_groups: [], infotags: [], infotag_groups: [], listitems: [] };
    if (!this.accepts(fields.account, fields.ticket)) return { error: 'Invalid ticket.' };
    const name = this.findCharacter(fields.name ?? '');
    switch (endpoint) {
      case 'character-data':
        return name
          ? { id: 1, name, description: '', infotags: {}, kinks: {} }
          : { error: 'Character not found.' };
      case 'bookmark-add':
      case 'bookmark-remove':
        if (!name) return { error: 'Character not found.' };
        this.bookmarks[endpoint === 'bookmark-add' ? 'add' : 'delete'](name);
        return {};
      case 'character-list':
        return { characters: this.account.characters };
      case 'bookmark-list':
        return { characters: [...this.bookmarks] };
      case 'friend-list':
        return { friends: this.friends };
      case 'request-list':
        return { requests: this.friendRequests };
      case 'request-send2':
        return fields.source_id && fields.target_id ? {} : { error: 'Character not found.' };
      case 'request-accept':
      case 'request-deny':
        return this.answerFriendRequest(Number(fields.request_id), endpoint === 'request-accept');
      default:
        return undefined;
    }
  }

  private answerFriendRequest(id: number, accepted: boolean): object {
    const request = this.friendRequests.find((one) => one.id === id);
    if (!request) return { error: 'Request not found.' };
    this.friendRequests = this.friendRequests.filter((one) => one !== request);
    if (accepted) this.friends.push({ source: request.dest, dest: request.source });
    return {};
  }
}
