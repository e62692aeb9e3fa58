import type { NetworkProfile } from '../profile.js';

export const profile: NetworkProfile = {
  name: 'irc',
  capabilities: { ignoresCase: true },
  codes: /^(PRIVMSG|ACTION|JOIN|PART|QUIT|KICK|NICK|NOTICE|TOPIC|MODE|INVITE|\d{3})$/,
  sampleFrame({ text, sender, chat }, botId) {
    const target = chat.direct ? botId : chat.id;
    const source = { nick: sender.name, user: 'user', host: 'host.example' };
    const account = sender.id.startsWith('~') ? null : sender.id;
    return { code: 'PRIVMSG', json: { source, account, params: [target, text], tags: {}, target, text } };
  },
};
