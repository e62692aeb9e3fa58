import type { Inbound } from '../adapter.js';

const MAX_BUFFERED_EVENTS = 500;

/**
 * The stream can bring a reply to one of the bot's statuses before the HTTP response that gives that status's id.
 * Such a reply waits here, with the frames behind it, until the id is known and the reply's thread can be found.
 */
export class ReplyBuffer {
  private postsInFlight = 0;
  private readonly buffered: Inbound[] = [];

  constructor(private readonly receive: (frame: Inbound) => void) {}

  push(frame: Inbound): void {
    const mustWait = this.buffered.length > 0 || (this.postsInFlight > 0 && frame.replyTo?.toBot === true);
    if (!mustWait) this.receive(frame);
    else if (this.buffered.push(frame) === MAX_BUFFERED_EVENTS) this.flush();
  }

  async whilePosting<T>(post: Promise<T>): Promise<T> {
    this.postsInFlight++;
    try {
      return await post;
    } finally {
      // Wait one turn of the event loop, so that the sender has recorded the new status's id.
      setImmediate(() => {
        this.postsInFlight--;
        this.flush();
      });
    }
  }

  flush(): void {
    for (const frame of this.buffered.splice(0)) this.receive(frame);
  }
}
