import type { Network } from '../adapter.js';
import { TinodeAdapter } from './adapter.js';
import { cookieSchema, credentialsSchema, type Credentials } from './credentials.js';
import { readUserId } from './ids.js';
import { karuhaImporter } from './karuha-config.js';
import { profile } from './profile.js';

export const tinode: Network<Credentials> = {
  ...profile,
  credentials: credentialsSchema,
  secretKeys: ['api_key', 'password', 'token'],
  loginFile: { key: 'cookie_file', schema: cookieSchema },
  importer: karuhaImporter,
  idReaders: { admins: readUserId },
  create: (credentials, context) => new TinodeAdapter(credentials, context),
};
