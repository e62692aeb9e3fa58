// The routes under `/api/dashboard`. Only the page uses them, so they may change in any version.
import * as z from 'zod';
import type { Daemon } from '../daemon/daemon.js';
import type { SandboxChat } from '../networks/sandbox-server.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import { RefusedError, SetupError } from '../util/errors.js';
import { parseJson } from '../util/json.js';
import { DashboardData } from './dashboard-data.js';
import type { ModuleDetails } from './details.js';
import { commandsOf, jobsOf } from './module-details.js';
import { HttpError, json, requireMethod, type HttpRequest, type Reply } from './request.js';
import { SettingsForm } from './settings-form.js';
import { MAX_CHAT_CHARS, MAX_NAME_CHARS, RANGES, type Range } from './snapshot.js';
import { StorePages } from './store-pages.js';

const settingsBody = z
  .array(z.object({ name: z.string(), text: z.string().nullable(), revision: z.string() }))
  .min(1)
  .max(500);
const name = z.string().trim().min(1).max(MAX_NAME_CHARS);
const chatBody = z.object({ from: name, room: name.optional(), text: z.string().min(1).max(MAX_CHAT_CHARS) });

export class DashboardApi {
  private readonly data: DashboardData;
  private readonly form: SettingsForm;
  private readonly stores: StorePages;

  constructor(
    private readonly daemon: Daemon,
    private readonly chat?: SandboxChat,
  ) {
    this.data = new DashboardData(daemon, chat);
    this.form = new SettingsForm(daemon);
    this.stores = new StorePages(daemon.engine.services);
  }

  stop(): void {
    this.data.stop();
  }

  /** @param path The segments after `/api/dashboard`. */
  async answer(request: HttpRequest, [resource, name, ...rest]: string[]): Promise<Reply> {
    try {
      if (resource === undefined) return json(this.snapshot(request));
      if (resource === 'chat' && name === undefined && this.chat) {
        this.chat.say(await bodyOf(request, chatBody));
        return json({});
      }
      const module = resource === 'modules' && this.daemon.engine.supervisor.find(name ?? '');
      if (!module) throw HttpError.notFound();
      return json(await this.answerFor(module, request, rest.join('/')));
    } catch (error) {
      if (!(error instanceof RefusedError || error instanceof SetupError)) throw error;
      throw new HttpError(409, this.daemon.rootLogger.hideSecrets(error.message));
    }
  }

  private snapshot(request: HttpRequest): unknown {
    requireMethod(request, ['GET']);
    const query = request.url.searchParams;
    const range = query.get('range') ?? 'hour';
    if (!Object.hasOwn(RANGES, range))
      throw new HttpError(400, `"range" must be one of: ${Object.keys(RANGES).join(', ')}.`);
    return this.data.snapshot(range as Range, { run: query.get('run'), number: Number(query.get('seen')) });
  }

  private async answerFor(module: SupervisedModule, request: HttpRequest, part: string): Promise<unknown> {
    const query = request.url.searchParams;
    switch (part) {
      case '':
        requireMethod(request, ['GET']);
        return this.details(module);
      case 'settings':
        this.form.save(module, await bodyOf(request, settingsBody));
        return this.details(module);
      case 'store':
        requireMethod(request, ['GET']);
        return this.stores.page(module.name, query.get('prefix') ?? '', query.get('page'));
      default:
        throw HttpError.notFound();
    }
  }

  private details(module: SupervisedModule): ModuleDetails {
    const { engine } = this.daemon;
    return {
      settings: this.form.fields(module),
      commands: commandsOf(module, engine),
      ...jobsOf(module, engine),
    };
  }
}

/** The JSON of a POST request. */
async function bodyOf<T>(request: HttpRequest, schema: z.ZodType<T>): Promise<T> {
  requireMethod(request, ['POST']);
  const { data, error } = schema.safeParse(parseJson(Buffer.from(await request.body()).toString()));
  if (!error) return data;
  const { path, message } = error.issues[0]!;
  throw new HttpError(400, `${path.length > 0 ? `"${path.join('.')}"` : 'The body'} is wrong. ${message}.`);
}
