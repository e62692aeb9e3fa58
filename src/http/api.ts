import type { Engine } from '../daemon/engine.js';
import { messageOf } from '../util/errors.js';
import { json, HttpError, requireMethod, type HttpRequest, type Reply } from './request.js';
import type { DashboardData } from './dashboard-data.js';
import { RANGES, type Range } from './snapshot.js';

const MODULE_ACTIONS = ['enable', 'disable', 'reload', 'flush'] as const;

/** Answers under `/api`. The caller has checked the token. */
export async function apiReply(
  request: HttpRequest,
  engine: Engine,
  dashboard: DashboardData,
): Promise<Reply> {
  const [, ...path] = request.path;
  const [resource, name, verb] = path;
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
    case 'dashboard':
      requireMethod(request, ['GET']);
      return snapshotReply(request.url.searchParams, dashboard);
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

function snapshotReply(query: URLSearchParams, dashboard: DashboardData): Reply {
  const range = query.get('range') ?? 'hour';
  if (!Object.hasOwn(RANGES, range)) {
    throw new HttpError(400, `"range" must be one of: ${Object.keys(RANGES).join(', ')}.`);
  }
  return json(
    dashboard.snapshot(range as Range, { run: query.get('run'), number: Number(query.get('seen')) }),
  );
}
