import { expect, test } from '@jest/globals';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { waitFor } from '../../support/wait.js';
import { calls, recorded, sample } from './operations.js';
import { ALICE, OPS } from './organisation.js';
import { results, type Reply } from './server-rest.js';
import { TOKEN } from './server.js';
import { collect, prepare } from './support.js';

/** pyryver resends fields from its own copy, which undoes later changes. These fetch the record first. */
const FETCHED_FIRST = ['user.setProfile', 'group.changeSettings'];
const withFetch = ({ requests: [patch], ...operation }: any) => ({
  ...operation,
  requests: [{ method: 'GET', path: patch.path, reply: 'current' }, patch],
});
const operations: any[] = recorded.operations
  .filter((operation: any) => !operation.defect)
  .map((operation: any) => (FETCHED_FIRST.includes(operation.op) ? withFetch(operation) : operation));
const RECORDED_AT = Date.parse('2026-12-21T03:48:39Z');
const DEFERRED = { __deferred: {} };

/** The sample of what the operation returns, or else of what it reads on the way. */
function recordFor({ returns = '' }: any, path: string) {
  const entity = /^\w*/.exec(returns)![0];
  if (entity in recorded.entities) return sample(entity);
  return sample(path.endsWith('/members') ? 'member' : path.startsWith('storage') ? 'storage' : 'groupChat');
}

/** A reply in the envelope, and with as many rows, as the recording says. */
function replyTo(operation: any, index: number): Reply {
  const { reply, path, query = {} } = operation.requests[index];
  const record = recordFor(operation, path);
  const rows = /^d\.results\[(\d+)\]$/.exec(reply)?.[1];
  if (rows) {
    const idOf = (row: number) => (row === 0 ? record.id : 1000 + row);
    return results(
      Array.from({ length: Number(rows) }, (_, row) => ({
        ...record,
        id: idOf(row + Number(query.$skip ?? 0)),
      })),
    );
  }
  if (query.$select === 'embeds') return results({ embeds: { 'made-up': 'opaque value' } });
  if (reply === 'd.results' && query.$expand) {
    const related = operation.returns.includes('[]') ? { results: [record] } : record;
    return results({ [query.$select]: index < operation.requests.length - 1 ? DEFERRED : related });
  }
  const replies: Record<string, Reply> = {
    'd.results': results(record),
    d: { body: { d: operation.returns === 'boolean' || { id: sample('message').id, count: 3 } } },
    current: results(path.startsWith('users') ? ALICE : OPS),
    'bare entity': { body: record },
    bytes: { body: 'file' },
    'HTTP 404': { status: 404 },
  };
  return replies[reply] ?? { status: 204 };
}

function expectedResult(operation: any) {
  const record = recordFor(operation, '');
  const others: Record<string, unknown> = {
    'd as is': { id: sample('message').id, count: 3 },
    'message id': [sample('message').id],
    'byte stream': [new TextEncoder().encode('file')],
    bytes: new TextEncoder().encode('file'),
    boolean: true,
    count: 3,
    none: undefined,
  };
  if (operation.returns in others) return others[operation.returns];
  return operation.returns.includes('[]')
    ? expect.arrayContaining([{ ...record, id: expect.anything() }])
    : record;
}

test('every recorded operation has a call, and every call a recording', () => {
  expect(Object.keys(calls).sort()).toEqual(operations.map(({ op }) => op).sort());
});

test.each(operations)('$op sends what pyryver sends', async (operation) => {
  const credentials = operation.args.auth && { password: undefined, token: TOKEN };
  const { api, server, clock, connect } = await prepare({ credentials, clock: new ManualClock(RECORDED_AT) });
  if (operation.args.cached) for (const list of operation.args.cached) await api.directory.load(list);
  else await connect();
  server.requests.length = 0;
  server.onRequest = () => {
    const index = server.requests.length - 1;
    return index < operation.requests.length ? replyTo(operation, index) : { status: 400 };
  };

  const outcome: any = calls[operation.op]!(api, server.url);
  const finished = Symbol.asyncIterator in outcome ? collect(outcome) : outcome;
  if (operation.args.retryDelay) {
    await waitFor(async () => {
      if (clock.nextDelay() === 500) await clock.advance(500);
      return server.requests.length === operation.requests.length;
    });
  }
  const result = await finished;

  const essentials = ({ method, path, query = {}, body, multipart }: any) => ({
    method,
    path,
    query,
    body,
    multipart,
  });
  expect(server.requests.map(essentials)).toEqual(operation.requests.map(essentials));
  expect(server.requests.map(({ headers }) => headers.authorization?.split(' ')[0] ?? 'none')).toEqual(
    operation.requests.map(({ auth = 'Basic' }) => auth),
  );
  if (operation.returns && !operation.op.startsWith('directory.'))
    expect(result).toEqual(expectedResult(operation));
});
