import type { AdapterContext } from '../adapter.js';
import type { Credentials } from './credentials.js';
import type { Cursors } from './cursors.js';
import type { Identity } from './login.js';
import type { DisplayNames } from './names.js';
import type { Session } from './session.js';

/** What the parts of one logged-in connection share. */
export interface ConnectionScope {
  context: AdapterContext;
  credentials: Credentials;
  session: Session;
  me: Identity;
  names: DisplayNames;
  cursors: Cursors;
}
