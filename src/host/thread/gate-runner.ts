import type { Bot } from '../../api/bot.js';
import { isThenable } from '../../api/rules.js';
import { countOf, type Batch } from '../../protocol/envelope.js';
import type { GateAnswer } from '../../protocol/thread-messages.js';
import type { Callback } from './exports.js';
import { ThreadMessage } from './message.js';
import type { ThreadParts } from './parts.js';
import { Task } from './task.js';

/** After this long the runner yields, so that the first verdicts of a batch do not wait for the last. */
const MAX_TURN_MS = 5;

type Verdict = GateAnswer[2];

/**
 * Asks a module's `gate` about each message, in order of arrival. It works beside the message loop and waits for no
 * verdict, so neither a handler nor the gate's own slow answers hold it up.
 */
export class GateRunner {
  private readonly answers: GateAnswer[] = [];
  private lastRound: Promise<void> = Promise.resolve();

  /** @param gate A version without one may still be asked, just after it has replaced a version that had one. */
  constructor(
    private readonly parts: ThreadParts,
    private readonly gate: Callback = () => true,
    private readonly bot: Bot,
  ) {}

  add(round: number, batch: Batch): void {
    this.lastRound = this.lastRound.then(() => this.runRound(round, batch));
  }

  private async runRound(round: number, batch: Batch): Promise<void> {
    const { state, journal, progress, tasks, sending, changed } = this.parts;
    for (let position = 0; position < countOf(batch) && !state.hasCrashed; await new Promise(setImmediate)) {
      // If the gate kills the host, the journal must show this module as a suspect.
      journal.write(progress.taken, tasks.messagesInFlight, true);
      const end = performance.now() + MAX_TURN_MS;
      do {
        const at = position++;
        this.ask(new ThreadMessage(batch, at, sending.reply), (verdict) => this.answer([round, at, verdict]));
      } while (position < countOf(batch) && performance.now() < end && !state.hasCrashed);
      this.sendAnswers();
    }
    changed.notify();
  }

  /** Only a gate that returns a promise is run as one of the tasks, since that costs more than most gates do. */
  private ask(msg: ThreadMessage, onVerdict: (verdict: Verdict) => void): void {
    const { tasks } = this.parts;
    const task = new Task(msg, 'gate');
    const onValue = (value: unknown): void => onVerdict(value === false ? 'block' : 'pass');
    const onError = (error: unknown): void => {
      tasks.fail(`The gate failed on ${msg.code}`, error);
      onVerdict('fail');
    };
    try {
      const result = task.enter(() => this.gate(msg, this.bot));
      if (isThenable(result)) void tasks.run(task, () => task.withinTimeout(result).then(onValue, onError));
      else onValue(result);
    } catch (error) {
      onError(error);
    }
  }

  private answer(answer: GateAnswer): void {
    if (this.answers.push(answer) === 1) process.nextTick(() => this.sendAnswers());
  }

  private sendAnswers(): void {
    if (this.answers.length > 0) this.parts.link.post({ type: 'verdicts', answers: this.answers.splice(0) });
  }
}
