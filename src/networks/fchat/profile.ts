import type { NetworkProfile } from '../profile.js';

export const profile: NetworkProfile = {
  name: 'fchat',
  capabilities: { ignoresCase: true },
  sampleFrame({ kind, text, sender, chat }, botId) {
    const message = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    const json = { character: sender.id, message };
    if (chat.direct) return { code: 'PRI', json: { ...json, recipient: botId } };
    return { code: kind === 'post' ? 'LRP' : 'MSG', json: { ...json, channel: chat.id } };
  },
};
