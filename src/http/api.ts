import type { Engine } from '../daemon/engine.js';
import { messageOf } from '../util/errors.js';
import { json, HttpError, requireMethod, type HttpRequest, type Reply } from './request.js';
import type { DashboardApi } from './dashboard-api.js';

const MODULE_ACTIONS = ['enable', 'disable', 'reload', 'flush'] as const;

/** Answers under `/api`. The caller has checked the token. */
export async function apiReply(
  request: HttpRequest,
  engine: Engine,
  dashboard: DashboardApi,
): Promise<Reply> {
  const [, ...path] = request.path;
  const [resource, name, verb] = path;
  if (resource === 'dashboard') return dashboard.answer(request, path.slice(1));
  if (path.length === 3 && resource === 'accounts' && verb === 'reconnect') {
    requireMethod(request, ['POST']);
    return json(await reconnect(engine, name!));
  }
  const action = MODULE_ACTIONS.find((each) => each === verb);
  if (path.length === 3 && resource === 'modules' && action) {
    requireMethod(request, ['POST']);
    return json(await act(engine, name!, action));
  }
  switch (path.join('/')) {
    case 'status':
      requireMethod(request, ['GET']);
      return json(engine.status());
    case 'flush':
      requireMethod(request, ['POST']);
      return json({ flushed: engine.services.admin.flush() });
    default:
      throw HttpError.notFound();
  }
}

async function act(engine: Engine, name: string, action: (typeof MODULE_ACTIONS)[number]): Promise<unknown> {
  const { supervisor, services } = engine;
  // A deleted module may have left messages behind.
  if (action === 'flush') {
    const flushed = services.admin.flush(name);
    if (flushed > 0 || supervisor.find(name)) return { flushed };
  }
  try {
    supervisor.require(name);
    await services.admin[action](name);
  } catch (error) {
    throw new HttpError(supervisor.find(name) ? 409 : 404, services.logs.hideSecrets(messageOf(error)));
  }
  return supervisor.status().find((module) => module.name === name) ?? null;
}

/** Answers when the new attempt has begun, so the status is usually `connecting`. */
async function reconnect(engine: Engine, name: string): Promise<unknown> {
  const find = (): unknown => engine.status().accounts.find((account) => account.name === name);
  try {
    await engine.reconnect(name);
  } catch (error) {
    throw new HttpError(find() ? 409 : 404, engine.services.logs.hideSecrets(messageOf(error)));
  }
  return find() ?? null;
}
