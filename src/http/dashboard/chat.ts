import type { TranscriptLine } from '../../networks/sandbox-server.js';
import { MAX_CHAT_CHARS, MAX_NAME_CHARS, type ChatState } from '../snapshot.js';
import { byId, empty, h, patch, valueOf, type View } from './dom.js';
import { timeOfDay } from './format.js';
import { reasonOf, type Session } from './session.js';

const MAX_SUGGESTIONS = 12;
/** For this long after a line was sent, an answer is likely. */
const ANSWER_MS = 3000;

/** The sandbox's conversation. Its lines come from the daemon, so they include those typed in the terminal. */
export class ChatPane {
  /** An empty `room` is the private chat. */
  private readonly typed = { from: '', room: '', text: '' };
  private last = { text: '', time: 0 };
  private error?: string;
  /** Lines wait for each other, so that they arrive in the order in which they were typed. */
  private sending = Promise.resolve();

  constructor(
    private readonly session: Session,
    private state: ChatState,
    private readonly onSent: () => void,
  ) {}

  get awaitsAnswer(): boolean {
    return Date.now() - this.last.time < ANSWER_MS;
  }

  show(state = this.state): void {
    this.state = state;
    const lines = state.lines.map((line) => lineView(line, state.operator));
    const welcome = empty(
      'This is the sandbox, so nothing reaches a real network. Say something, or pick a command below.',
    );
    patch(byId('chat'), [
      this.heading(),
      h(
        'div',
        { class: 'card' },
        h(
          'div',
          { id: 'transcript', role: 'log', tabindex: '0', 'aria-label': 'Conversation' },
          lines.length > 0 ? h('div', { key: 'lines', class: 'lines' }, ...lines) : welcome,
        ),
        this.form(),
      ),
    ]);
  }

  private bind(name: keyof ChatPane['typed']): View['attributes'] {
    const oninput = (event: Event): void => {
      this.typed[name] = valueOf(event.target);
      this.error = undefined;
      this.show();
    };
    return { value: this.typed[name], oninput };
  }

  private heading(): View {
    const { operator, rooms } = this.state;
    const places = ['', ...rooms].map((room) =>
      h('option', { key: room, value: room }, room ? `in ${room}` : 'in private'),
    );
    return h(
      'div',
      { class: 'heading' },
      h('h2', { id: 'chat-title' }, 'Chat'),
      h(
        'label',
        {},
        'Speak as ',
        h('input', {
          id: 'speaker',
          ...this.bind('from'),
          placeholder: operator,
          maxlength: String(MAX_NAME_CHARS),
        }),
      ),
      h('select', { 'aria-label': 'Where', ...this.bind('room') }, ...places),
    );
  }

  private form(): View {
    const start = this.typed.text.toLowerCase();
    const { commands } = this.state;
    const matches = commands.filter((command) => command.toLowerCase().startsWith(start));
    // Subcommands are offered once their parent has been typed.
    const offered = matches.filter((each) => !matches.some((parent) => each.startsWith(`${parent} `)));
    const submit = (event: Event): void => {
      event.preventDefault();
      this.send();
    };
    const recall = (event: Event): void => {
      if ((event as KeyboardEvent).key !== 'ArrowUp' || this.typed.text !== '') return;
      event.preventDefault();
      this.fill(this.last.text);
    };
    return h(
      'form',
      { autocomplete: 'off', onsubmit: submit },
      h(
        'div',
        { class: 'inline' },
        h('input', {
          id: 'message',
          'aria-label': 'Message',
          placeholder: 'Type to the bot',
          autocapitalize: 'off',
          maxlength: String(MAX_CHAT_CHARS),
          onkeydown: recall,
          ...this.bind('text'),
        }),
        h('button', { class: 'primary' }, 'Send'),
      ),
      this.error && h('p', { class: 'mistake', role: 'alert' }, this.error),
      h(
        'div',
        { class: 'chips', role: 'group', 'aria-label': 'Suggested commands' },
        ...offered
          .slice(0, MAX_SUGGESTIONS)
          .map((command) =>
            h('button', { key: command, type: 'button', onclick: () => this.fill(`${command} `) }, command),
          ),
      ),
    );
  }

  private fill(text: string): void {
    this.typed.text = text;
    this.show();
    byId('message').focus();
  }

  private send(): void {
    const { from, room } = this.typed;
    const text = this.typed.text.trim();
    if (text === '') return;
    this.last = { text, time: Date.now() };
    this.error = undefined;
    this.fill('');
    byId('transcript').scrollTop = 0;
    const line = { from: from.trim() || this.state.operator, room: room || undefined, text };
    this.sending = this.sending.then(async () => {
      try {
        await this.session.call('POST', 'dashboard/chat', line);
      } catch (error) {
        this.error = reasonOf(error);
        this.fill(this.typed.text || text);
      }
      this.onSent();
    });
  }
}

function lineView({ number, time, from, fromBot, room, to, text }: TranscriptLine, operator: string): View {
  const place = room ? ` in ${room}` : to && to !== operator ? ` to ${to}` : '';
  return h(
    'div',
    { key: `${number} ${time}`, class: fromBot ? 'line' : 'line typed' },
    h(
      'p',
      { class: 'faint' },
      h('b', {}, h('bdi', {}, from)),
      place,
      ' · ',
      h('time', { datetime: time }, timeOfDay(time)),
    ),
    h('p', { class: 'text', dir: 'auto' }, text),
  );
}
