import type { Field, FieldChange, FieldErrors, ModuleDetails } from '../details.js';
import { empty, h, valueOf, type View } from './dom.js';
import { ApiError, reasonOf } from './session.js';

const YES_NO = new Map([
  ['true', 'yes'],
  ['false', 'no'],
]);

/** A module's settings. A field follows `settings.json` until it is edited, and only edited fields are saved. */
export class SettingsForm {
  fields: ModuleDetails['settings'] = [];
  private readonly changes = new Map<string, FieldChange>();
  private errors = new Map<string, string>();
  private outcome?: { isSaved: boolean; text: string };
  private isSaving = false;

  /** @param send Saves the changes, and renews `fields` whether that worked or not. */
  constructor(
    private readonly module: string,
    private readonly redraw: () => void,
    private readonly send: (changes: FieldChange[]) => Promise<void>,
  ) {}

  get hasChanges(): boolean {
    return this.changes.size > 0;
  }

  view(): View {
    const { fields, outcome, hasChanges } = this;
    if (typeof fields === 'string') return empty(fields);
    const submit = (event: Event): void => {
      event.preventDefault();
      void this.save();
    };
    return h(
      'form',
      { class: 'settings', method: 'post', autocomplete: 'off', onsubmit: submit },
      ...fields.map((field) => this.fieldView(field)),
      h(
        'div',
        { key: 'buttons', class: 'inline' },
        h('button', { class: 'primary', 'aria-disabled': String(!hasChanges || this.isSaving) }, 'Save'),
        h(
          'button',
          { type: 'button', 'aria-disabled': String(!hasChanges), onclick: () => this.discard() },
          'Discard',
        ),
        h(
          'p',
          { role: 'status', class: outcome && (outcome.isSaved ? 'success' : 'mistake') },
          outcome?.text ?? (hasChanges && 'Not saved yet.'),
        ),
      ),
    );
  }

  private idOf(name: string): string {
    return `setting-${encodeURIComponent(`${this.module}/${name}`)}`;
  }

  private fieldView(field: Field): View {
    const { name, description, isRequired, isSet, defaultText } = field;
    const id = this.idOf(name);
    const change = this.changes.get(name);
    const error = this.errors.get(name);
    const label = defaultText ? 'Use the default' : 'Remove';
    const remove = (): void => {
      this.edit(field, null);
      document.getElementById(id)!.focus();
    };
    return h(
      'div',
      { key: `field ${name}`, class: change ? 'field changed' : 'field' },
      h(
        'div',
        { class: 'label' },
        h('label', { for: id }, name),
        isRequired && h('span', { class: 'faint' }, 'required'),
      ),
      control(field, change, {
        id,
        'aria-describedby': `${id}-about`,
        'aria-invalid': error && 'true',
        oninput: (event) => this.edit(field, valueOf(event.target)),
      }),
      isSet &&
        !isRequired &&
        change?.text !== null &&
        h(
          'button',
          { type: 'button', class: 'quiet', 'aria-label': `${label}: ${name}`, onclick: remove },
          label,
        ),
      h(
        'div',
        { id: `${id}-about`, class: 'about' },
        error && h('p', { class: 'mistake' }, error),
        h(
          'p',
          { class: 'faint' },
          description && `${description.replace(/[^.!?]$/, '$&.')} `,
          hintFor(field, error),
        ),
      ),
    );
  }

  private edit({ name, text: saved, revision }: Field, text: string | null): void {
    if (text === saved) this.changes.delete(name);
    else this.changes.set(name, { name, text, revision: this.changes.get(name)?.revision ?? revision });
    this.errors.delete(name);
    this.outcome = undefined;
    this.redraw();
  }

  private discard(): void {
    this.changes.clear();
    this.errors.clear();
    this.outcome = undefined;
    this.redraw();
  }

  private fieldNamed(name: string): Field | undefined {
    return typeof this.fields === 'string' ? undefined : this.fields.find((field) => field.name === name);
  }

  private async save(): Promise<void> {
    // A new version of the module may have dropped a setting while it was being edited.
    for (const name of this.changes.keys()) if (!this.fieldNamed(name)) this.changes.delete(name);
    if (!this.hasChanges || this.isSaving) return;
    const sent = [...this.changes.values()];
    let errors: FieldErrors = {};
    this.isSaving = true;
    this.redraw();
    try {
      await this.send(sent);
      for (const change of sent) {
        if (this.changes.get(change.name) === change) this.changes.delete(change.name);
        else this.acceptRevision(change.name);
      }
      this.outcome = { isSaved: true, text: 'Saved in settings.json.' };
    } catch (error) {
      if (error instanceof ApiError) errors = error.fields;
      // The owner has now been told of the other change, so the next save may replace it.
      if (error instanceof ApiError && error.status === 409)
        for (const name of Object.keys(errors)) this.acceptRevision(name);
      this.outcome = { isSaved: false, text: reasonOf(error) };
    }
    this.isSaving = false;
    this.errors = new Map(Object.entries(errors));
    this.redraw();
    const [firstAtFault] = this.errors.keys();
    if (firstAtFault !== undefined) document.getElementById(this.idOf(firstAtFault))?.focus();
  }

  private acceptRevision(name: string): void {
    const [change, field] = [this.changes.get(name), this.fieldNamed(name)];
    if (change && field) change.revision = field.revision;
  }
}

function control(field: Field, change: FieldChange | undefined, attributes: View['attributes']): View {
  const { type, choices, isSecret, isSet, isRequired, text, defaultText } = field;
  const value = change ? (change.text ?? defaultText) : text;
  if (!isSecret && (choices || type === 'boolean')) {
    // What the file holds is an option too, since it may be a variable or a mistake.
    const options = new Set([
      ...(isRequired || defaultText ? [] : ['']),
      ...(choices ?? YES_NO.keys()),
      text,
    ]);
    const labelOf = (option: string): string => (!choices && YES_NO.get(option)) || option || '(not set)';
    return h(
      'select',
      { ...attributes, value },
      ...[...options].map((each) => h('option', { value: each }, labelOf(each))),
    );
  }
  const placeholder = isSecret && isSet && change?.text !== null ? 'Set, and not shown' : undefined;
  const common = { ...attributes, value, placeholder, spellcheck: 'false', autocapitalize: 'off' };
  if (type === 'list' || text.includes('\n'))
    return h('textarea', { ...common, rows: String(Math.min(value.split('\n').length + 1, 8)) });
  // Without "new-password", a browser would fill in the dashboard's own token.
  return h('input', { ...common, ...(isSecret && { type: 'password', autocomplete: 'new-password' }) });
}

function hintFor(
  { type, choices, expected, isSecret, isSet, defaultText, chats }: Field,
  error = '',
): string {
  const isObvious = choices !== undefined || type === 'boolean' || expected === 'a text';
  const shownDefault = (type === 'boolean' && YES_NO.get(defaultText)) || defaultText.replaceAll('\n', ', ');
  return [
    !isObvious &&
      !error.includes(expected) &&
      `Takes ${expected}${type === 'list' ? ', one on each line' : ''}.`,
    isSecret && 'Type ${NAME} to take it from .env.',
    isSet && shownDefault && `Default: ${shownDefault}.`,
    chats.length > 0 && `Chats with a value of their own: ${chats.join(', ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
