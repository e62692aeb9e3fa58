import type { LogFactory } from '../logging/log.js';
import { batchOf, packDetails, type Envelope, type EventTrail } from '../protocol/envelope.js';
import type { Clock } from '../util/clock.js';
import { RecentMap } from '../util/recent-map.js';
import { newId } from './frames.js';
import type { Recipient } from './recipient.js';
import { SharedBatch } from './shared-batch.js';
import type { Subscriptions } from './subscriptions.js';

/** How often the events of one chain may lead back to themselves. */
const MAX_REPEATS = 100;
const MAX_CHAINS = 10_000;

export interface ModuleEvent {
  from: string;
  name: string;
  /** JSON text. */
  data?: string;
  /** The account that the sender had in hand, which the receivers then have too. */
  account?: string;
  /** The event that the sender was handling. */
  cause?: EventTrail;
}

/** Puts each `bot.emit` into the queues of the modules that want it, and stops events that cause each other for ever. */
export class EventRouter {
  /** The testing kit sets this, to list what was emitted. */
  onEmit?: (event: ModuleEvent) => void;
  private recipients: Recipient[] = [];
  private readonly repeats = new RecentMap<string, number>(MAX_CHAINS);

  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly clock: Clock,
    private readonly logs: LogFactory,
  ) {}

  update(recipients: Recipient[]): void {
    this.recipients = recipients;
  }

  emit(event: ModuleEvent): void {
    // A module that is still loading may want the event, so its thread decides.
    const receivers = this.recipients.filter(
      ({ name, manifest }) => name !== event.from && (!manifest || manifest.events?.includes(event.name)),
    );
    const trail = this.trailOf(event);
    if (!trail) return;
    this.onEmit?.(event);
    if (receivers.length === 0)
      return this.logs.for(event.from).debug(`No other module has "${event.name}" in its "events".`);
    const batch = new SharedBatch(batchOf([this.envelopeOf(event, trail)]), receivers.length);
    for (const receiver of receivers) {
      this.subscriptions.flush(receiver);
      receiver.enqueue(batch);
    }
  }

  /**
   * Gives `undefined` for an event that must be dropped. Repeats are counted for the whole chain and not along each
   * path, since a loop that emits two events in each round would fill the queues long before it got deep.
   */
  private trailOf({ from, name, cause }: ModuleEvent): EventTrail | undefined {
    const { chain = newId(), steps = [] } = cause ?? {};
    const loopStart = steps.findIndex((step) => step[0] === from && step[1] === name);
    if (loopStart < 0) return { from, chain, steps: [...steps, [from, name]] };
    const repeats = (this.repeats.get(chain) ?? 0) + 1;
    this.repeats.set(chain, repeats);
    if (repeats <= MAX_REPEATS) return { from, chain, steps };
    if (repeats === MAX_REPEATS + 1) {
      const loop = steps.slice(loopStart).map(([module, event]) => `${module} emits "${event}"`);
      this.logs
        .for(from)
        .error(
          `A loop of events was stopped after ${MAX_REPEATS} repeats: ${loop.join(', then ')}, and so on. ` +
            'Change one of these modules so that it does not always answer.',
        );
    }
    return undefined;
  }

  private envelopeOf({ name, data = '', account = '' }: ModuleEvent, event: EventTrail): Envelope {
    return {
      head: {
        account,
        network: '',
        code: name,
        kind: 'other',
        mentioned: false,
        claimed: false,
        command: false,
        event,
      },
      raw: '',
      json: '{}',
      text: data,
      details: packDetails(newId(), this.clock.now(), {}),
    };
  }
}
