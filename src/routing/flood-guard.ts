import type { Settings } from '../config/types.js';
import type { Clock } from '../util/clock.js';
import { RecentMap } from '../util/recent-map.js';
import { newId } from './frames.js';

/** A person with more unfinished commands than this is flooding. A module is given this many of theirs at a time. */
const MAX_ORDINARY_COMMANDS = 3;
/** A flooding person's commands wait while their replies hold this much of a module's share of the outbox. */
const MAX_UNSENT_PARTS = 50;
/** A flood is logged again only after a break of this length. */
const FLOOD_BREAK_MS = 60_000;
const MAX_LOGGED_PEOPLE = 1000;

/** A command that asks for a turn. */
export interface TurnRequest {
  /** The key of its sender. */
  person: string;
  module: string;
  /** How many messages the module handles at a time. */
  concurrency: number;
  /** It is never passed over, and does not count towards the limit. */
  isExempt: boolean;
  /** Runs the command, whose progress must then be reported under `turn`. Returns false if it is not to run after all. */
  start(turn: string): boolean;
}

/** A command, from its arrival until it has ended and its replies have left the outbox. */
interface Turn {
  id: string;
  request: TurnRequest;
  person: Person;
  queue: Queue;
  /** A command that is `asking` waits for somebody's answer, and holds up nothing meanwhile. */
  state: 'waiting' | 'running' | 'asking' | 'ended';
  unsentParts: number;
}

/** One person's commands for one module. Each module has its own, so that a slow one holds up no other. */
interface Queue {
  waiting: Turn[];
  running: number;
  unsentParts: number;
}

interface Person {
  queues: Map<string, Queue>;
  turns: number;
  /** The turns that count towards the limit. */
  limitedTurns: number;
  /** Stays set until all their turns are over. */
  isFlooding: boolean;
}

/** Keeps one person's commands from filling a module's queue or the outbox. They wait here instead, up to a limit. */
export class FloodGuard {
  private readonly people = new Map<string, Person>();
  private readonly turns = new Map<string, Turn>();
  private readonly lastPassedOver = new RecentMap<string, number>(MAX_LOGGED_PEOPLE);

  constructor(
    private readonly clock: Clock,
    private readonly rules: () => Settings['flood_guard'],
  ) {}

  /** Starts a command now or in its turn. Gives `tripped` for the first that is passed over, and `full` for later ones. */
  admit(request: TurnRequest): 'admitted' | 'tripped' | 'full' {
    const person: Person = this.people.get(request.person) ?? {
      queues: new Map(),
      turns: 0,
      limitedTurns: 0,
      isFlooding: false,
    };
    const { enabled, waiting } = this.rules();
    if (enabled && !request.isExempt && person.limitedTurns > waiting) return this.passOver(request.person);
    const queue = person.queues.get(request.module) ?? { waiting: [], running: 0, unsentParts: 0 };
    const turn: Turn = { id: newId(), request, person, queue, state: 'waiting', unsentParts: 0 };
    this.people.set(request.person, person);
    person.queues.set(request.module, queue);
    if (!request.isExempt) person.limitedTurns++;
    if (++person.turns > MAX_ORDINARY_COMMANDS && enabled) person.isFlooding = true;
    this.turns.set(turn.id, turn);
    queue.waiting.push(turn);
    this.advance(queue);
    return 'admitted';
  }

  isFlooding(person: string): boolean {
    return this.people.get(person)?.isFlooding === true;
  }

  /** Records a command's progress. An unknown turn is one from before a restart. */
  report(id: string, state: 'asking' | 'ended'): void {
    const turn = this.turns.get(id);
    if (!turn || turn.state === 'ended') return;
    this.setState(turn, state);
    this.advance(turn.queue);
  }

  /** Keeps a command's turn open until a message that it sent has left the outbox. */
  trackSend(id: string, parts: number, delivery: Promise<unknown>): void {
    const turn = this.turns.get(id);
    if (!turn || parts === 0) return;
    const count = (change: number): void => {
      turn.unsentParts += change;
      turn.queue.unsentParts += change;
    };
    const onGone = (): void => {
      count(-parts);
      this.closeIfOver(turn);
      this.advance(turn.queue);
    };
    count(parts);
    delivery.then(onGone, onGone);
  }

  /** Ends the commands that a module has been given, when it has lost some and will never report on them. */
  endStarted(module: string): void {
    for (const turn of this.turnsOf(module, 'running', 'asking')) this.report(turn.id, 'ended');
  }

  /** Forgets the commands of a module that has been unloaded. */
  dropModule(module: string): void {
    for (const turn of this.turnsOf(module, 'waiting', 'running', 'asking')) {
      turn.queue.waiting.length = 0;
      this.setState(turn, 'ended');
    }
  }

  waitingFor(module: string): number {
    return this.turnsOf(module, 'waiting').length;
  }

  /** Starts every waiting command, for a daemon that is stopping and keeps its modules' queues. */
  flush(): void {
    for (const turn of [...this.turns.values()]) if (turn.state === 'waiting') this.startNext(turn.queue);
  }

  private passOver(person: string): 'tripped' | 'full' {
    const now = this.clock.monotonic();
    const last = this.lastPassedOver.get(person) ?? -Infinity;
    this.lastPassedOver.set(person, now);
    return now - last > FLOOD_BREAK_MS ? 'tripped' : 'full';
  }

  private advance(queue: Queue): void {
    while (queue.waiting[0] && this.mayStart(queue.waiting[0])) this.startNext(queue);
  }

  private mayStart({ person, queue, request }: Turn): boolean {
    if (!person.isFlooding) return true;
    const maxRunning = Math.max(MAX_ORDINARY_COMMANDS, request.concurrency);
    return queue.running < maxRunning && queue.unsentParts < MAX_UNSENT_PARTS;
  }

  private startNext(queue: Queue): void {
    const turn = queue.waiting.shift();
    if (!turn) return;
    this.setState(turn, 'running');
    if (!turn.request.start(turn.id)) this.setState(turn, 'ended');
  }

  private setState(turn: Turn, state: Turn['state']): void {
    turn.queue.running += Number(state === 'running') - Number(turn.state === 'running');
    turn.state = state;
    this.closeIfOver(turn);
  }

  private closeIfOver({ id, state, unsentParts, person, request }: Turn): void {
    if (state !== 'ended' || unsentParts > 0 || !this.turns.delete(id)) return;
    if (!request.isExempt) person.limitedTurns--;
    if (--person.turns === 0) this.people.delete(request.person);
  }

  private turnsOf(module: string, ...states: Turn['state'][]): Turn[] {
    return [...this.turns.values()].filter(
      ({ request, state }) => request.module === module && states.includes(state),
    );
  }
}
