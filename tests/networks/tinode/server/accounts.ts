import type { Request } from './request.js';

const TOKEN_LIFETIME_MS = 14 * 24 * 3600_000;

export function hi(request: Request) {
  if (Number(request.body.ver) < 0.2) return request.ctrl(505);
  request.peer.greeted = true;
  request.ctrl(201, {
    build: 'mysql:v0.25.3',
    ...request.world.limits,
    maxSubscriberCount: 128,
    maxTagCount: 16,
    maxTagLength: 96,
    minTagLength: 2,
    msgDelAge: request.world.msgDelAge,
    reqCred: null,
    ver: '0.25',
  });
}

export function login(request: Request) {
  const { world, peer, body } = request;
  const secret = Buffer.from(body.secret, 'base64');
  if (secret.toString('base64') !== body.secret) return peer.send({ ctrl: { code: 400, text: 'malformed' } });
  if (peer.user) return request.ctrl(409, undefined, 'already authenticated');
  if (!['basic', 'token'].includes(body.scheme))
    return request.ctrl(401, undefined, 'unknown authentication scheme');
  if (body.scheme === 'token' && secret.length < 50) return request.ctrl(400);
  const user =
    body.scheme === 'token'
      ? world.tokens.get(body.secret)
      : [...world.users.values()].find(({ login, password }) => `${login}:${password}` === secret.toString());
  if (!user) return request.ctrl(401);
  if (user.suspended) return request.ctrl(403);
  if (user.unconfirmed) return request.ctrl(300, { cred: ['email'], user: user.id }, 'validate credentials');
  peer.user = user;
  const expires = new Date(Date.now() + TOKEN_LIFETIME_MS).toISOString();
  request.ctrl(200, {
    authlvl: user.root ? 'root' : 'auth',
    expires,
    token: world.issueToken(user),
    user: user.id,
  });
}

export function acc(request: Request) {
  const { world, body } = request;
  const [login = '', password = ''] = Buffer.from(body.secret, 'base64').toString().split(':');
  if (login.length < 4) return request.ctrl(422, { what: 'auth' });
  if (password.length < 6) return request.ctrl(422);
  if ([...world.users.values()].some((user) => user.login === login)) {
    return request.ctrl(409, { what: 'auth' }, 'duplicate credential');
  }
  if (world.demandsEmail && !body.cred?.some(({ meth }: any) => meth === 'email')) {
    return request.ctrl(422, { creds: ['email'] });
  }
  const user = world.addUser(login, { password, public: body.desc?.public, cred: body.cred });
  world.useFiles(request.extra.attachments);
  user.tags.push(...(body.tags ?? []));
  const desc = { defacs: { auth: 'JRWPASD', anon: 'N' }, public: user.public };
  request.ctrl(201, { authlvl: 'auth', desc, user: user.id });
}

export function deleteUser(request: Request) {
  const { world, peer, body } = request;
  const user = world.users.get(body.user ?? request.user);
  if (!user) return request.ctrl(404, undefined, 'user not found');
  if (user !== peer.user && !peer.user!.root) return request.ctrl(403);
  world.users.delete(user.id);
  request.ctrl(200);
  world.evictAccount(user);
}
