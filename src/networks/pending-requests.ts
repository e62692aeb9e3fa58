import type { Clock } from '../util/clock.js';
import { deferred, type Deferred } from '../util/deferred.js';
import type { Link } from './link.js';

/** Matches answers on a socket to requests by id. Every request ends: answered, timed out, or with its link. */
export class PendingRequests<Answer> {
  private readonly waiting = new Map<string, Deferred<Answer>>();

  constructor(
    private readonly link: Link,
    private readonly clock: Clock,
  ) {
    link.onEnd((cause) => this.waiting.forEach((request) => request.reject(cause)));
  }

  /** Call it before sending. `what` names the request in the time-out's message. */
  async expect(id: string, timeoutMs: number, what: string): Promise<Answer> {
    this.link.signal.throwIfAborted();
    const request = deferred<Answer>();
    const cancel = this.clock.after(timeoutMs, () => {
      request.reject(new Error(`the server did not answer ${what} within ${timeoutMs / 1000} s`));
    });
    this.waiting.set(id, request);
    try {
      return await request.promise;
    } finally {
      cancel();
      this.waiting.delete(id);
    }
  }

  resolve(id: string, answer: Answer): void {
    this.waiting.get(id)?.resolve(answer);
  }

  reject(id: string, cause: Error): void {
    this.waiting.get(id)?.reject(cause);
  }
}
