import type { Network } from '../adapter.js';
import { MastodonAdapter } from './adapter.js';
import { credentialsSchema, type Credentials } from './credentials.js';
import { readUser } from './ids.js';
import { profile } from './profile.js';

export const mastodon: Network<Credentials> = {
  ...profile,
  credentials: credentialsSchema,
  secretKeys: ['access_token'],
  idReaders: { admins: readUser },
  create: (credentials, context) => new MastodonAdapter(credentials, context),
};
