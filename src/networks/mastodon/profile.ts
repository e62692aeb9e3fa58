import type { NetworkProfile } from '../profile.js';

export const profile: NetworkProfile = {
  name: 'mastodon',
  capabilities: { ignoresCase: true, catchesUp: true, threaded: true, canEdit: true },
  codes:
    /^(notification|(status\.)?update|delete|conversation|announcement(\.(reaction|delete))?|filters_changed|notifications_merged)$/,
  sampleFrame({ kind, id, time, text, sender, chat }) {
    const account = { id: sender.id, acct: sender.id, display_name: sender.name };
    const common = { id, account, created_at: new Date(time).toISOString() };
    const content = `<p>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</p>`;
    const status = { ...common, content, visibility: chat.direct ? 'direct' : 'public' };
    if (kind === 'post') return { code: 'update', json: status };
    return { code: 'notification', json: { ...common, type: 'mention', status } };
  },
};
