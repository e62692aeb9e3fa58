import type { NetworkProfile } from '../profile.js';

export const profile: NetworkProfile = {
  name: 'ryver',
  capabilities: { ignoresCase: true, catchesUp: true, canEdit: true },
  codes: /^(chat(_updated|_deleted)?|presence_change|user_typing|event|error|mark_read|voice_change)$/,
  sampleFrame: ({ id, text, sender, chat }, botId) => ({
    code: 'chat',
    json: { type: 'chat', key: id, from: sender.id, to: chat.direct ? botId : chat.id, text },
  }),
};
