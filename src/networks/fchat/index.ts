import type { Network } from '../adapter.js';
import { isLoopback } from '../endpoint.js';
import { FChatAdapter } from './adapter.js';
import { chatUrl, credentialsSchema, type Credentials } from './credentials.js';
import { readCharacter, readRoom } from './ids.js';
import { profile } from './profile.js';

export const fchat: Network<Credentials> = {
  ...profile,
  credentials: credentialsSchema,
  secretKeys: ['password'],
  floors: (credentials) =>
    isLoopback(chatUrl(credentials))
      ? { sendInterval: 0, reconnectFirst: 0 }
      : { sendInterval: 1, reconnectFirst: 10 },
  idReaders: { admins: readCharacter, rooms: readRoom },
  create: (credentials, context) => new FChatAdapter(credentials, context),
  sandbox: async () => (await import('./server/sandbox.js')).openSandbox(),
};
