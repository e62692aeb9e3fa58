import type { Network } from '../adapter.js';
import { RyverAdapter } from './adapter.js';
import { credentialsSchema, type Credentials } from './credentials.js';
import { readUsername } from './ids.js';
import { profile } from './profile.js';
import { Session } from './session.js';

export const ryver: Network<Credentials> = {
  ...profile,
  credentials: credentialsSchema,
  secretKeys: ['password', 'token'],
  idReaders: { admins: readUsername },
  create: (credentials, context) => new RyverAdapter(new Session(credentials, context)),
};
