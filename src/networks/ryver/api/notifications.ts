import { asRecord } from '../../../util/json.js';
import { checkKeys } from '../arguments.js';
import { AS_JSON, at } from '../odata.js';
import type { NotificationsApi } from '../types/api.js';
import type { Scope } from './scope.js';

export function notifications({ rest }: Scope): NotificationsApi {
  async function markAll(state: string): Promise<number> {
    const reply = await rest.post(`userNotifications/UserNotification.MarkAll${state}()`, undefined, AS_JSON);
    return Number(asRecord(reply).count) || 0;
  }
  return {
    list(options) {
      const { unread, ...paging } = checkKeys(options, 'unread', 'skip', 'limit');
      const query = {
        ...AS_JSON,
        $orderby: 'modifyDate desc',
        $filter: unread ? '((unread eq true))' : undefined,
      };
      return rest.list('userNotifications', query, paging);
    },
    setStatus: (notification, status) =>
      rest.patch(at('userNotifications', notification), checkKeys(status, 'unread', 'new'), AS_JSON),
    markAllRead: () => markAll('Read'),
    markAllSeen: () => markAll('Seen'),
  };
}
