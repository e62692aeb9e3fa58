import type { NetworkProfile } from '../profile.js';

export const profile: NetworkProfile = {
  name: 'tinode',
  capabilities: { catchesUp: true, hasButtons: true, canEdit: true },
  codes: /^(data|pres|info|ctrl|meta|plugin\.(account|topic|subscription|message))$/,
  sampleFrame: ({ id, time, text, sender, chat }) => ({
    code: 'data',
    json: { topic: chat.id, from: sender.id, ts: new Date(time), seq: Number(id), content: text },
  }),
};
