import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { file as fileContent } from '../../../src/api/rich.js';
import { readContent } from '../../../src/networks/content.js';
import { imageSize } from '../../../src/networks/tinode/image-size.js';
import { ManualClock } from '../../../src/testing/manual-clock.js';
import { RetryError } from '../../../src/util/errors.js';
import type { Json } from '../../../src/util/json.js';
import { afterTest } from '../../support/daemon.js';
import { gardenClub, outgoing } from './support.js';

const PNG = Buffer.from('89504e470d0a1a0a0000000d4948445200000003000000020806000000', 'hex');
const LARGE = Buffer.alloc(40_000, 'kale ');

const file = (name: string, mime: string, bytes: Buffer) => ({
  name,
  mime,
  base64: bytes.toString('base64'),
});
const attached = (data: object) => ({ txt: 'look', fmt: [{ at: -1, key: 0 }], ent: [{ tp: 'EX', data }] });

async function startOtherServer() {
  const seen: IncomingHttpHeaders[] = [];
  const other = createServer((request, response) => {
    seen.push(request.headers);
    response.end('elsewhere');
  });
  await once(other.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => other.close().closeAllConnections());
  return { seen, url: `http://127.0.0.1:${(other.address() as AddressInfo).port}/file` };
}

test('a small image goes inside the message, and larger files are uploaded and listed', async () => {
  const { server, bot, alice, group } = await gardenClub();
  const files = [
    file('a.png', 'image/png', PNG),
    file('b.ogg', 'audio/ogg', LARGE),
    file('c.txt', 'text/plain', LARGE),
  ];
  await bot.say(group, 'Three files', { files });

  const refs = [...server.world.files.keys()];
  expect(alice.texts(group)[0]).toContain('Three files');
  expect(alice.messages(group).map(({ content }) => content.ent)).toEqual([
    [
      {
        tp: 'IM',
        data: { name: 'a.png', mime: 'image/png', size: 29, width: 3, height: 2, val: files[0]!.base64 },
      },
    ],
    [{ tp: 'AU', data: { name: 'b.ogg', mime: 'audio/ogg', size: 40_000, ref: refs[0] } }],
    [{ tp: 'EX', data: { name: 'c.txt', mime: 'text/plain', size: 40_000, ref: refs[1] } }],
  ]);
  const listed = server.requests.filter(({ code }) => code === 'pub').map(({ extra }) => extra.attachments);
  expect(listed).toEqual([undefined, [refs[0]], [refs[1]]]);
  expect(server.world.files.get(refs[1]!)!.bytes.equals(LARGE)).toBe(true);
});

test('audio is sent with its length', async () => {
  const { bot, alice, group } = await gardenClub();
  await bot.say(group, '', readContent(fileContent(LARGE, { name: 'b.mp3', duration: 2.5 })));
  expect(alice.messages(group)[0]!.content.ent).toMatchObject([{ tp: 'AU', data: { duration: 2500 } }]);
  expect(() => fileContent(LARGE, { duration: NaN })).toThrow(/number of seconds/);
});

test('an upload that fails on the way may be tried again however often it has been tried', async () => {
  const { server, bot, group } = await gardenClub();
  const [part] = bot.adapter.compose({ ...outgoing(group, ''), files: [file('c.txt', 'text/plain', LARGE)] });
  const transmit = () => bot.adapter.transmit(part!.payload, { key: 'a', number: 9 });
  for (const status of [429, 502]) {
    server.uploadStatus = status;
    await expect(transmit()).rejects.toBeInstanceOf(RetryError);
  }
  server.uploadStatus = undefined;
  expect(await transmit()).toMatchObject({ id: `${group}:1` });
});

test('a message with a file, as the first release left it in the outbox, is sent', async () => {
  const { server, bot, alice, group } = await gardenClub();
  const json = {
    topic: group,
    head: { auto: true, mime: 'text/x-drafty' },
    content: attached({ name: 'c.txt' }),
  };
  await bot.send([{ payload: { code: 'pub', json, file: file('c.txt', 'text/plain', LARGE) } as Json }]);
  const [ref] = server.world.files.keys();
  expect(alice.messages(group)[0]!.content).toEqual(attached({ name: 'c.txt', ref }));
});

test('a file that the server would not take is refused at once', async () => {
  const { bot, group } = await gardenClub({ limits: { maxFileUploadSize: 40_000 } });
  expect(() => bot.say(group, '', { files: [file('big', 'text/plain', LARGE)] })).toThrow(/server takes/);
  expect(() => bot.say(group, '', { files: [file('none', 'text/plain', Buffer.of())] })).toThrow(/empty/);
});

test('a file that the server may not hold is never listed, as that would jam the topic', async () => {
  const clock = new ManualClock();
  const { server, bot, group, away } = await gardenClub({}, { clock });
  const publish = (ref: string) =>
    bot.api.request('pub', { topic: group, content: attached({ ref }) }, { attachments: [ref] });
  const { ref } = await bot.api.upload({ name: 'list.txt', bytes: LARGE });
  expect((await publish(ref)).ctrl.code).toBe(202);
  await expect(publish('/v0/file/s/AAAAAAAAAAE.txt')).rejects.toThrow(/not uploaded/);
  await clock.advance(31 * 60_000);
  await away(() => undefined);
  await expect(publish(ref)).rejects.toThrow(/not uploaded/);
  expect(server.sent('pub')).toHaveLength(1);
});

test('attachments are downloaded from the server or from the message, with a new token if need be', async () => {
  const { server, bot, alice, group } = await gardenClub();
  server.world.files.set('/v0/file/s/a.txt', { bytes: Buffer.from('beans'), type: 'text/plain' });
  alice.say(group, attached({ ref: '/v0/file/s/a.txt' }));
  alice.say(group, { ...attached({ val: Buffer.from('peas').toString('base64') }), txt: 'inline' });
  const download = async (text: string) =>
    Buffer.from(await bot.api.download((await bot.hears(text)).attachments![0])).toString();
  server.world.tokens.clear();
  expect([await download('look'), await download('inline')]).toEqual(['beans', 'peas']);
  await expect(bot.api.download('/v0/file/s/none')).rejects.toMatchObject({ status: 404 });
});

test('key and token go to no other origin, by address or by redirect', async () => {
  const { server, bot } = await gardenClub();
  const other = await startOtherServer();
  for (const url of [other.url, other.url.replace('http:', '')]) {
    await expect(bot.api.download(url)).rejects.toThrow(/anyOrigin/);
  }
  expect(other.seen).toEqual([]);

  server.world.files.set('/v0/file/s/moved', { bytes: Buffer.of(), type: '', movedTo: other.url });
  const downloads = [
    await bot.api.download(other.url, { anyOrigin: true }),
    await bot.api.download('/v0/file/s/moved'),
  ];
  expect(downloads.map((bytes) => Buffer.from(bytes).toString())).toEqual(['elsewhere', 'elsewhere']);
  expect(other.seen.flatMap(Object.keys).filter((name) => name.includes('tinode'))).toEqual([]);
});

test.each([
  ['GIF', '474946383961030002000000000000000000000000000000', { width: 3, height: 2 }],
  ['JPEG', 'ffd8ffe000040000ffc00011080002000303012200021101', { width: 3, height: 2 }],
  ['JPEG that is cut short', 'ffd8ffe0ffff000000000000000000000000000000000000', undefined],
])('the size of a %s is read from its head', (_format, hex, size) => {
  expect(imageSize(Buffer.from(hex, 'hex'))).toEqual(size);
});
