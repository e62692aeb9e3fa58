// The REST API, as strict as the real one about length, paging, mentions and media.
import { countedLength, makeStatus, mentionedIn } from './fixtures.js';
import { INSTANCES } from './instances.js';
import { page } from './pages.js';
import type { World } from './world.js';

export interface ApiRequest {
  method: string;
  url: URL;
  headers: Record<string, string | string[] | undefined>;
  body: any;
  /** `performance.now()` on arrival. */
  at: number;
  /** Set once it is answered. */
  status?: number;
}

export type Answer = { status?: number; json?: unknown; text?: string; headers?: Record<string, string> };

const refuse = (status: number, error: string): Answer => ({ status, json: { error } });
const NOT_FOUND = refuse(404, 'Nothing there');

export class RestApi {
  maxCharacters: number;
  /** The ids of the statuses whose poll hides its totals. */
  readonly hiddenTotals = new Set<string>();
  /** How often a video answers 206 before it is ready. */
  processingPolls = 1;
  policy: Record<string, string> = { for_private_mentions: 'accept' };
  private readonly byKey = new Map<unknown, unknown>();

  constructor(
    private readonly world: World,
    private readonly streamingUrl: () => string,
  ) {
    this.maxCharacters = INSTANCES[world.software].maxCharacters;
  }

  async answer(request: ApiRequest): Promise<Answer> {
    const { world } = this;
    const { method, url } = request;
    const [, , version, kind, id = '', action = ''] = url.pathname.split('/');
    const statuses = { max_characters: this.maxCharacters, characters_reserved_per_url: 23 };
    const { version: release, source_url } = INSTANCES[world.software];
    switch (`${method} ${version}/${url.pathname.split('/').slice(3).join('/')}`) {
      case 'GET v2/instance':
        return {
          json: {
            version: release,
            source_url,
            configuration: { urls: { streaming: this.streamingUrl() }, statuses },
          },
        };
      case 'GET v1/instance':
        return {
          json: {
            version: release,
            urls: { streaming_api: this.streamingUrl() },
            configuration: { statuses },
          },
        };
      case 'GET v1/accounts/verify_credentials':
        return { json: world.bot };
      case 'GET v1/accounts/lookup': {
        const account = world.accounts.get(url.searchParams.get('acct')!);
        return account ? { json: account } : NOT_FOUND;
      }
      case 'GET v2/notifications/policy':
        return world.software === 'mastodon' ? { json: this.policy } : NOT_FOUND;
      case 'GET v1/notifications':
        return page(world, world.notifications, url, 80);
      case 'GET v1/timelines/home':
        return page(world, world.home, url, 40);
      case 'POST v1/statuses':
        return this.create(request);
      case 'POST v2/media':
        return this.upload(request.body);
    }
    if (kind === 'statuses') return this.onStatus(request, id, action);
    if (kind === 'accounts') return this.onAccount(request, id, action);
    if (kind === 'timelines') return page(world, [...world.statuses.values()], url, 40);
    const media = kind === 'media' && world.media.get(id);
    if (!media) return NOT_FOUND;
    if (media.pollsLeft-- > 0) return { status: 206, json: { id, url: null } };
    media.url = `https://home.example/media/${id}`;
    return { json: { id, url: media.url } };
  }

  private create({ body, headers }: ApiRequest): Answer {
    const { world } = this;
    const isMastodon = world.software === 'mastodon';
    const key = isMastodon && headers['idempotency-key'];
    if (key && this.byKey.has(key)) return { json: this.byKey.get(key) };
    if (body.in_reply_to_id && !world.statuses.has(body.in_reply_to_id)) return NOT_FOUND;
    if (world.statuses.get(body.in_reply_to_id)?.local_only && !body.local_only)
      return refuse(422, 'Must be local');
    const unexpected =
      isMastodon &&
      mentionedIn(body.status).some(
        (acct) => body.allowed_mentions?.includes(world.account(acct).id) === false,
      );
    const fault = unexpected ? refuse(422, 'Unexpected mention') : this.faultIn(body);
    if (fault) return fault;
    const where = {
      visibility: body.visibility ?? 'public',
      in_reply_to_id: body.in_reply_to_id ?? null,
      local_only: body.local_only,
    };
    const status = world.say('bot', body.status, { ...this.fieldsOf(body), ...where });
    this.byKey.set(key, status);
    if (body.poll?.hide_totals) this.hiddenTotals.add(status.id);
    world.posts.push({ ...status, ...where, text: body.status });
    return { json: status };
  }

  private faultIn(body: any, kept: string[] = []) {
    const ids: string[] = body.media_ids ?? [];
    const media = ids.filter((id) => !kept.includes(id)).map((id) => this.world.media.get(id));
    if (!body.status.trim() && ids.length === 0) return refuse(422, 'Empty');
    const { status, spoiler_text = '' } = body;
    const length =
      this.world.software === 'mastodon'
        ? countedLength(status, spoiler_text)
        : [...(spoiler_text + status)].length;
    if (length > this.maxCharacters) return refuse(422, 'Too long');
    if (ids.length > 4 || media.some((each) => !each?.url || each.attached)) return refuse(422, 'Bad media');
    if (body.poll && (ids.length > 0 || !(body.poll.expires_in >= 300))) return refuse(422, 'Bad poll');
  }

  /** As on Mastodon, whatever the body leaves out is cleared. */
  private fieldsOf({ spoiler_text = '', sensitive = false, language = null, media_ids = [], poll }: any) {
    const media_attachments = media_ids.map((id: string) => {
      const { type, url, description } = Object.assign(this.world.media.get(id)!, { attached: true });
      return { id, type, url, description, preview_url: url };
    });
    // GoToSocial always gives the counts to the poll's author.
    const hidesCounts = poll?.hide_totals && this.world.software !== 'gotosocial';
    const shownPoll = poll && {
      multiple: poll.multiple,
      expires_at: new Date(Date.now() + poll.expires_in * 1000).toISOString(),
      options: poll.options.map((title: string) => ({ title, votes_count: hidesCounts ? null : 0 })),
    };
    return { spoiler_text, sensitive, language, media_attachments, poll: shownPoll ?? null };
  }

  private async upload(form: FormData): Promise<Answer> {
    const file = form.get('file') as File;
    const id = this.world.nextId();
    const isImage = file.type.startsWith('image/');
    const url = isImage ? `https://home.example/media/${id}` : null;
    this.world.media.set(id, {
      id,
      url,
      preview_url: url,
      type: isImage ? 'image' : 'video',
      description: form.get('description') as string | null,
      bytes: Buffer.from(await file.arrayBuffer()),
      pollsLeft: isImage ? 0 : this.processingPolls,
      attached: false,
    });
    return { status: isImage ? 200 : 202, json: { id, url } };
  }

  private onStatus({ method, body }: ApiRequest, id: string, action: string): Answer {
    const { world } = this;
    const status = world.statuses.get(id);
    if (!status) return NOT_FOUND;
    if (['PUT', 'DELETE'].includes(method) && status.account !== world.bot) return NOT_FOUND;
    switch (`${method} ${action}`.trim()) {
      case 'GET':
        return { json: status };
      case 'GET context': {
        const descendants = [...world.statuses.values()].filter((each) => each.in_reply_to_id === id);
        const parent = world.statuses.get(status.in_reply_to_id ?? '');
        return { json: { ancestors: parent ? [parent] : [], descendants } };
      }
      case 'PUT': {
        const kept = status.media_attachments.map((media) => media.id);
        const fault = this.faultIn(body, kept);
        if (fault) return fault;
        const post = world.posts.find((each) => each.id === id)!;
        const isUnchanged =
          body.status === post.text && body.spoiler_text === post.spoiler_text && !body.poll;
        if (world.software === 'gotosocial' && isUnchanged)
          return refuse(422, 'Unprocessable Entity: status was not changed');
        this.hiddenTotals[body.poll?.hide_totals ? 'add' : 'delete'](id);
        Object.assign(status, world.contentOf(body.status), this.fieldsOf(body));
        Object.assign(post, status, { text: body.status, visibility: post.visibility });
        return { json: status };
      }
      case 'DELETE':
        world.remove(id);
        return { json: status };
      case 'POST favourite':
      case 'POST unfavourite':
        return { json: Object.assign(status, { favourited: action === 'favourite' }) };
      case 'POST reblog':
        if (!['public', 'unlisted'].includes(status.visibility)) return refuse(403, 'Not allowed');
        return {
          json: makeStatus(world.nextId(), world.bot, { reblog: Object.assign(status, { reblogged: true }) }),
        };
      case 'POST unreblog':
        return { json: Object.assign(status, { reblogged: false }) };
    }
    return NOT_FOUND;
  }

  private onAccount({ method, url }: ApiRequest, id: string, action: string): Answer {
    const { world } = this;
    const accounts = [...world.accounts.values()];
    const account = accounts.find((each) => each.id === id);
    if (!account) return NOT_FOUND;
    switch (`${method} ${action}`.trim()) {
      case 'GET':
        return { json: account };
      case 'GET statuses':
        return page(
          world,
          [...world.statuses.values()].filter((status) => status.account === account),
          url,
          40,
        );
      case 'GET followers':
        return page(world, [], url, 80);
      case 'GET following':
        return page(
          world,
          accounts.filter(({ acct }) => world.followed.has(acct)),
          url,
          80,
        );
      case 'POST follow':
      case 'POST unfollow':
        world.followed[action === 'follow' ? 'add' : 'delete'](account.acct);
        return { json: { id, following: action === 'follow', requested: false } };
    }
    return NOT_FOUND;
  }
}
