import { formatFrame, type Fields } from '../protocol.js';
import { Refusal } from './refusal.js';
import type { Session } from './session.js';
import type { SiteServer } from './site.js';
import type { Character, World } from './world.js';

const NAMES_PER_FRAME = 100;

/** Answers `IDN` with the frames of a login, or throws a `Refusal`. */
export function logIn(world: World, site: SiteServer, session: Session, json: Fields): Character {
  if (typeof json.method === 'string' && json.method !== 'ticket') throw new Refusal(33);
  const fields = ['method', 'account', 'ticket', 'character', 'cname', 'cversion'];
  if (fields.some((field) => typeof json[field] !== 'string')) throw new Refusal(1);
  const name = site.characterFor(json.account as string, json.ticket as string, json.character as string);
  if (!name) throw new Refusal(4);

  const earlier = world.characters.get(name.toLowerCase());
  if (earlier) {
    earlier.session?.closeWith(31);
    world.logOff(earlier);
  }
  const character = world.add(name, session);
  session.send('IDN', { character: name });
  for (const [variable, value] of Object.entries({ ...world.limits, permissions: 0 })) {
    session.sendRaw(withFloat('VAR', { variable, value }));
  }
  session.send('VAR', { variable: 'icon_blacklist', value: [] });
  session.send('HLO', { message: 'Welcome. This F-Chat server runs on your own machine.' });
  session.sendRaw(withFloat('CON', { count: world.characters.size }));
  if (world.ignored.size > 0) session.send('IGN', { action: 'init', characters: [...world.ignored] });
  session.send('ADL', { ops: [] });
  const online = [...world.characters.values()].map((one) => [one.name, 'None', one.status, one.statusmsg]);
  for (let start = 0; start < online.length; start += NAMES_PER_FRAME) {
    session.send('LIS', { characters: online.slice(start, start + NAMES_PER_FRAME) });
  }
  world.announce(character);
  return character;
}

/** The real server writes whole numbers as `4096.0`. */
const withFloat = (code: string, json: object): string =>
  formatFrame(code, json).replace(/(:\d+)}$/, '$1.0}');
