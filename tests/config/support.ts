import { sep } from 'node:path';
import { loadCredentials, loadEnvironment, loadSettings } from '../../src/config/index.js';
import { SetupError } from '../../src/util/errors.js';
import { makeHome } from '../support/daemon.js';

export const FCHAT = {
  username: 'zoe',
  password: 'hunter2-secret',
  bot_name: 'Dice Bot',
  bot_user_agent_name: 'Dice',
  bot_version: '1.0',
};
export const MASTODON = { network: 'mastodon', url: 'http://127.0.0.1:1', access_token: 'mastodon-secret' };

/** Text and bytes are saved as they are; anything else as JSON with a key to a line. */
export function homeWith(name: string, content: unknown) {
  const home = makeHome();
  const asIs = typeof content === 'string' || Buffer.isBuffer(content);
  home.write(name, asIs ? content : JSON.stringify(content, null, 2));
  return home.path;
}

export const credentialsFrom = (content: unknown, env = {}) =>
  loadCredentials(homeWith('credentials.json', content), env);
export const settingsFrom = (content: unknown, env = {}) =>
  loadSettings(homeWith('settings.json', content), env);
export const environmentFrom = (content: unknown) => loadEnvironment(homeWith('.env', content)).env;

/** The lines of the `SetupError` that `load` throws, with the home's path taken off the front. */
export function problemsOf(load: () => unknown) {
  try {
    load();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return error.message.split('\n').map((line) => {
      const home = /bulkhead-\w{6}/.exec(line);
      return home && line[home.index + home[0].length] === sep
        ? line.slice(home.index + home[0].length + 1)
        : line;
    });
  }
  throw new Error('It was accepted.');
}
