import type { NetworkProfile } from '../profile.js';
import { escapeEntities } from './protocol.js';

export const profile: NetworkProfile = {
  name: 'fchat',
  capabilities: { ignoresCase: true },
  codes: /^[A-Z]{3}$/,
  sampleFrame({ kind, text, sender, chat }, botId) {
    const message = escapeEntities(text);
    const json = { character: sender.id, message };
    if (chat.direct) return { code: 'PRI', json: { ...json, recipient: botId } };
    return { code: kind === 'post' ? 'LRP' : 'MSG', json: { ...json, channel: chat.id } };
  },
};
