import type { KeyValueState } from '../../util/key-value-state.js';
import { RecentMap } from '../../util/recent-map.js';

const REMEMBERED = 500;

/**
 * The latest direct status from each person. By default Mastodon holds back a direct message from a stranger
 * unless it is in a thread where the reader wrote to them directly, so a reminder has to go into that thread.
 */
export class Anchors {
  private readonly latest = new RecentMap<string, string>(REMEMBERED);

  constructor(private readonly state: KeyValueState) {
    for (const [acct, id] of state.get<[string, string][]>('anchors') ?? []) this.latest.set(acct, id);
  }

  note(acct: string, statusId: string): void {
    this.state.set('anchors', [...this.latest.set(acct.toLowerCase(), statusId)]);
  }

  of(acct: string): string | undefined {
    return this.latest.get(acct.toLowerCase());
  }

  clear(): void {
    this.latest.clear();
    this.state.delete('anchors');
  }
}
