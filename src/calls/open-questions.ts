import type { Account } from '../accounts/account.js';
import type { Origin, Prompt } from '../protocol/calls.js';
import { unpackDetails, type Envelope } from '../protocol/envelope.js';
import { keyOf, type Questions } from '../routing/questions.js';
import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import { RecentMap } from '../util/recent-map.js';
import type { AccountResolver } from './account-resolver.js';
import { secondsIn, type Messaging } from './messaging.js';

export const DEFAULT_WAIT_SECONDS = 60;
const MAX_OPEN_QUESTIONS = 2000;

/** Whether the module may get what is said in that chat. */
export type IsOnIn = (account: Account, chatId: string) => boolean;

/** The questions that one thread is waiting on. */
export class OpenQuestions {
  private readonly open = new Set<() => void>();
  /** For each recent answer, the ids of the messages with its question's buttons, in case it is asked again. */
  private readonly formsByAnswer = new RecentMap<string, string[]>(MAX_OPEN_QUESTIONS);
  private ended = false;

  constructor(
    private readonly questions: Questions,
    private readonly messaging: Messaging,
    private readonly accounts: AccountResolver,
    private readonly clock: Clock,
    private readonly isOnIn: IsOnIn,
  ) {}

  /** Throws if the question cannot be queued. */
  ask(origin: Origin, prompt: Prompt): Promise<Envelope | undefined> {
    const { sender, chat } = origin;
    if (!sender || !chat) throw new RefusedError(`A ${origin.code} frame has no sender and chat to ask.`);
    if (this.open.size >= MAX_OPEN_QUESTIONS) {
      throw new RefusedError(
        `The module is already waiting for ${MAX_OPEN_QUESTIONS} answers. Use a shorter timeout.`,
      );
    }
    const timeout = secondsIn(prompt.options, 'timeout') ?? DEFAULT_WAIT_SECONDS;
    const account = this.accounts.named(origin.account);
    if (this.ended) return Promise.resolve(undefined);
    const forms = (prompt.repeats && this.formsByAnswer.get(keyOf(account.name, origin.id))) || [];
    const delivery =
      prompt.question === null ? Promise.resolve([]) : this.messaging.reply(origin, prompt).delivery;
    return new Promise((resolve) => {
      let cancelTimer: (() => void) | undefined;
      const finish = (answer?: Envelope): void => {
        unregister();
        cancelTimer?.();
        this.open.delete(giveUp);
        if (answer && forms.length > 0) {
          this.formsByAnswer.set(keyOf(account.name, unpackDetails(answer.details).id), forms);
        }
        resolve(answer);
      };
      const giveUp = (): void => finish();
      const unregister = this.questions.add({
        account: account.name,
        ...account.questionKeys(sender.id, chat, origin.context),
        thread: account.capabilities.threaded ? origin.id : undefined,
        // A module that has sent a form of its own waits for the press by asking without a question.
        acceptsPress: ({ form, isChoice }) => (isChoice ? forms.includes(form) : prompt.question === null),
        answer: (envelope) => finish(this.isOnIn(account, chat.id) ? envelope : undefined),
      });
      this.open.add(giveUp);
      const startTimer = (): void => {
        if (this.open.has(giveUp)) cancelTimer = this.clock.after(timeout * 1000, giveUp);
      };
      // Only a refusal proves that the question did not arrive. After any other error, an answer may come.
      delivery.then(
        (receipts) => {
          if (prompt.buttons) forms.push(...receipts.flatMap(({ id }) => id ?? []));
          startTimer();
        },
        (error) => (error instanceof RefusedError ? giveUp() : startTimer()),
      );
    });
  }

  /** Ends every question with no answer, and any that is asked from now on. */
  end(): void {
    this.ended = true;
    for (const giveUp of this.open) giveUp();
  }
}
