import type { Network } from '../adapter.js';
import { isLoopback } from '../endpoint.js';
import { IrcAdapter } from './adapter.js';
import { credentialsSchema, type Credentials } from './credentials.js';
import { adminError, readAdmin, readRoom } from './ids.js';
import { profile } from './profile.js';

export const irc: Network<Credentials> = {
  ...profile,
  credentials: credentialsSchema,
  secretKeys: ['password', 'server_password'],
  // Servers commonly allow one command a second, which leaves no margin.
  defaultSendInterval: 1.5,
  // Servers ban an address that reconnects quickly.
  floors: ({ url }) => ({ sendInterval: 0, reconnectFirst: isLoopback(url) ? 0 : 10 }),
  adminError,
  idReaders: { admins: readAdmin, rooms: readRoom },
  create: (credentials, context) => new IrcAdapter(credentials, context),
};
