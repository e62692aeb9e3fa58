// One account: the keys that all networks share, and then its network's own.
import * as z from 'zod';
import type { Network } from '../networks/adapter.js';
import { networks } from '../networks/index.js';
import { asRecord, isRecord } from '../util/json.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { nonEmptyText } from '../util/schemas.js';
import { reportExtraSpaces, warnOfSecrets, withIdsRead } from './pasted-values.js';
import { check } from './check.js';
import { ConfigDocument } from './document.js';
import { fewSeconds, seconds } from './durations.js';
import { prefixes } from './fields.js';
import { withLoginFile } from './login-file.js';
import { quoteAll, type Path } from './problems.js';
import type { AccountConfig } from './types.js';

const DEFAULT_SEND_INTERVAL_S = 1;
const DEFAULT_RECONNECT_S = { first: 1, max: 300 };

export const accountName = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w-]{0,63}$/,
    'cannot name an account. Use up to 64 of A-Z, a-z, 0-9, - and _, starting with a letter or digit',
  )
  .refine(
    (name) => !/^(con|prn|aux|nul|com\d|lpt\d)$/i.test(name),
    'cannot name an account, as Windows allows no folder of that name. Choose another',
  );

export const sharedKeys = z.object({
  admins: z
    .array(nonEmptyText)
    .optional()
    .describe('The ids of the users who may run admin commands, as in msg.sender.id'),
  prefix: prefixes.optional().describe('Replaces the prefix in settings.json, for this account'),
  send_interval: fewSeconds
    .min(0)
    .optional()
    .describe(
      `The least seconds between two messages; by default ${DEFAULT_SEND_INTERVAL_S}, or the network's own`,
    ),
  reconnect: z
    .strictObject({
      first: seconds
        .positive()
        .optional()
        .describe(
          `Seconds before the first new try; by default ${DEFAULT_RECONNECT_S.first}, or the network's least`,
        ),
      max: seconds
        .positive()
        .optional()
        .describe(`The longest wait between tries, in seconds; by default ${DEFAULT_RECONNECT_S.max}`),
      give_up_after: seconds
        .positive()
        .nullable()
        .optional()
        .describe('Seconds without a connection before the account stops; by default null, for never'),
    })
    .optional()
    .describe('How to try again after the connection is lost'),
});

const SHARED_KEYS = ['network', ...Object.keys(sharedKeys.shape)];

/** Checks one account that is given as an object, with the keys of `credentials.json`. */
export function parseAccount(name: string, value: unknown): AccountConfig {
  const document = new ConfigDocument('The account');
  check(document, [name], name, accountName);
  return document.accept(checkAccount(document, [name], value, name));
}

/** Without a `name`, the account is named after its network. */
export function checkAccount(
  document: ConfigDocument,
  path: Path,
  value: unknown,
  name?: string,
): AccountConfig | undefined {
  if (!isRecord(value)) {
    document.report(path, "must be an object in curly brackets, with the account's keys");
    return undefined;
  }
  const own = Object.fromEntries(Object.entries(value).filter(([key]) => !SHARED_KEYS.includes(key)));
  const shared = check(document, path, value, sharedKeys);
  const network = chooseNetwork(document, path, value.network, Object.keys(own));
  const credentials = network && check(document, path, own, network.credentials, SHARED_KEYS);
  if (!shared || !network || credentials === undefined) return undefined;
  reportExtraSpaces(document, path, { ...own, admins: shared.admins }, network.secretKeys);
  shared.admins?.forEach((entry, index) => {
    const error = network.adminError?.(entry);
    if (error) document.report([...path, 'admins', index], error);
  });
  warnOfSecrets(document, path, network, own);
  const { admins = [] } = withIdsRead(document, path, network, { admins: shared.admins });
  const read = withIdsRead(document, path, network, asRecord(credentials));

  return {
    name: name ?? network.name,
    network,
    credentials: withLoginFile(document, path, network, read),
    admins,
    ...(shared.prefix && { prefix: shared.prefix }),
    ...checkPacing(document, path, shared, network, credentials),
  };
}

export function secretsOf({ network, credentials }: AccountConfig): string[] {
  return network.secretKeys
    .map((key) => asRecord(credentials)[key])
    .filter((value): value is string => typeof value === 'string' && value !== '');
}

function chooseNetwork(
  document: ConfigDocument,
  path: Path,
  given: unknown,
  keys: string[],
): Network | undefined {
  const namesOf = (list: readonly Network[]): string[] => list.map(({ name }) => name);
  if (given === undefined) {
    const fit = networks.map(
      ({ credentials }) => keys.filter((key) => nearest(key, Object.keys(credentials.shape))).length,
    );
    const fitting = networks.filter((_network, index) => fit[index] === Math.max(...fit));
    if (fitting[0] === networks[0]) return networks[0];
    const choice = `${fitting.length > 1 ? 'one of ' : ''}${quoteAll(namesOf(fitting))}`;
    document.report([...path, 'network'], `is missing. Going by the other keys, set it to ${choice}`);
    return undefined;
  }
  const network = networks.find(({ name }) => name === given);
  if (network) return network;
  const hint = didYouMean(typeof given === 'string' ? nearest(given, namesOf(networks)) : undefined);
  document.report([...path, 'network'], `must be one of ${quoteAll(namesOf(networks))}. ${hint}`);
  return undefined;
}

function checkPacing(
  document: ConfigDocument,
  path: Path,
  given: z.output<typeof sharedKeys>,
  network: Network,
  credentials: unknown,
): Pick<AccountConfig, 'send_interval' | 'reconnect'> {
  const floors = network.floors?.(credentials) ?? { sendInterval: 0, reconnectFirst: 0 };
  const atLeast = (
    floor: number,
    why: string,
    key: Path,
    value: number | undefined,
    fallback: number,
  ): number => {
    if (value !== undefined && value < floor)
      document.report([...path, ...key], `must be at least ${floor}, ${why}. Raise it, or leave it out`);
    return Math.max(floor, value ?? fallback);
  };
  const demanded = `as ${network.name} demands`;
  const { first: givenFirst, max, give_up_after = null } = given.reconnect ?? {};
  const defaultFirst = Math.min(DEFAULT_RECONNECT_S.first, max ?? Infinity);
  const first = atLeast(floors.reconnectFirst, demanded, ['reconnect', 'first'], givenFirst, defaultFirst);
  return {
    send_interval: atLeast(
      floors.sendInterval,
      demanded,
      ['send_interval'],
      given.send_interval,
      network.defaultSendInterval ?? DEFAULT_SEND_INTERVAL_S,
    ),
    reconnect: {
      first,
      max: atLeast(first, 'the first wait', ['reconnect', 'max'], max, DEFAULT_RECONNECT_S.max),
      give_up_after,
    },
  };
}
