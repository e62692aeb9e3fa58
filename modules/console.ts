// Shows chat in the terminal and the log, which make control characters harmless.
import type { ChatMessage } from 'bulkhead-bot';

export const on = ['message'];

/** In the sandbox, you have just typed the line yourself. */
export const predicate = (msg: ChatMessage): boolean => msg.account !== 'sandbox';

export function handler({ chat, sender, fullText }: ChatMessage): void {
  console.log('%s', `[${chat.direct ? 'direct' : chat.name}] ${sender.name}: ${fullText}`);
}
