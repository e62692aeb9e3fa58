// Real responses hold other people's data, so they are read where they lie and none of it is repeated here.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { readPayload, toInbound } from '../../../src/networks/mastodon/frames.js';
import { readInstance } from '../../../src/networks/mastodon/instance.js';

const folder = process.env.MASTODON_SAMPLES;

function textsIn(subfolder: string, ending: string) {
  const path = join(folder!, subfolder);
  const names = readdirSync(path).filter((name) => name.endsWith(ending));
  return names.map((name) => readFileSync(join(path, name), 'utf8'));
}

function objectsIn(value: any): any[] {
  return typeof value === 'object' && value ? [value, ...Object.values(value).flatMap(objectsIn)] : [];
}

function read(code: string, json: unknown, selfId = 'nobody') {
  const self = { id: selfId, acct: '', username: '', url: '' };
  return toInbound({ code, json, raw: '' }, { self, quirks: {}, allowBots: true })!;
}

/** A second opinion, good enough for one-paragraph statuses. */
function withoutTags(html: string) {
  const body = html.replace(/^<p class="quote-inline">.*?<\/p>/, '');
  return body.replace(/<[^>]*>/g, '').replace(/&apos;|&#39;/g, "'");
}

(folder === undefined ? test.skip : test)('reads every real sample and recorded frame', () => {
  const samples = textsIn('samples', '.json').map((text) => JSON.parse(text));
  const recorded = textsIn('recordings', '.jsonl').flatMap((text) => text.trim().split('\n'));
  const events = [
    ...samples.flatMap((sample) => sample.events ?? []),
    ...recorded.map((line) => JSON.parse(JSON.parse(line).recv ?? '{}')).filter((frame) => frame.event),
  ].map(({ event, payload }) => ({ event, payload, json: readPayload(event, payload) }));
  const objects = objectsIn([samples, events]);
  const statuses = objects.filter((each) => each.account && typeof each.content === 'string');
  const notifications = objects.filter((each) => each.account && each.type);
  const mentions = notifications.filter(({ type }) => type === 'mention');
  const instances = objects.filter((each) => each.configuration);
  for (const found of [events, statuses, mentions, instances]) expect(found.length).toBeGreaterThan(0);

  for (const { event, payload, json } of events) {
    const frame = read(event, json);
    expect(frame.code).toBe(event);
    if (event === 'delete') expect(frame).toMatchObject({ kind: 'delete', id: payload, json: payload });
  }
  for (const status of statuses) {
    const shown = status.reblog ?? status;
    expect(read('update', status)).toMatchObject({
      kind: 'post',
      id: status.id,
      time: Date.parse(status.created_at),
      text: withoutTags(shown.content),
      sender: { id: status.account.acct },
      chat: { direct: status.visibility === 'direct' },
      attachments: shown.media_attachments.map(({ url }: any) => ({ url })),
      replyContext: { warning: shown.spoiler_text },
    });
  }
  for (const notification of notifications) {
    expect(read('notification', notification).sender?.id).toBe(notification.account.acct);
  }
  for (const notification of mentions) {
    const {
      id,
      content,
      mentions: [bot],
    } = notification.status;
    const text = withoutTags(content).replace(`@${bot.username} `, '');
    expect(read('notification', notification, bot.id)).toMatchObject({
      kind: 'message',
      id,
      text,
      addressed: true,
    });
  }
  for (const instance of instances) {
    const { statuses, urls } = instance.configuration;
    expect(readInstance(instance, 'http://127.0.0.1')).toMatchObject({
      streamingUrl: `${urls?.streaming ?? instance.urls.streaming_api}/api/v1/streaming`,
      limits: {
        software: 'mastodon',
        characters: statuses.max_characters,
        urlLength: statuses.characters_reserved_per_url,
      },
    });
  }
});
