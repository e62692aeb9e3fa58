// What the daemon tells the dashboard about one module. The browser's code imports this too, so it uses nothing of Node's.
import type { ArgType } from '../api/args.js';

export interface Field {
  name: string;
  type: ArgType;
  choices?: readonly string[];
  description?: string;
  /** Describes a valid value, such as "a whole number, from 1 to 10". */
  expected: string;
  isRequired: boolean;
  /** Whether `settings.json` has a value for it. */
  isSet: boolean;
  /** Neither `text` nor `defaultText` is filled in for a secret. */
  isSecret: boolean;
  /** The value as it is typed, with one line for each item of a list. A `${VARIABLE}` stays as it is written. */
  text: string;
  defaultText: string;
  /** Changes whenever the written value does, and tells nothing about it. */
  revision: string;
  /** The chats that have a value of their own. */
  chats: string[];
}

/** What a form sends for one field. */
export interface FieldChange {
  name: string;
  /** `null` takes the value out of `settings.json`. */
  text: string | null;
  /** The field's revision when the edit began. */
  revision: string;
}

/** Why a form was refused, for each field at fault. */
export type FieldErrors = Record<string, string>;

export interface ModuleDetails {
  /** A sentence instead of the fields says why there is no form. */
  settings: Field[] | string;
  commands: { usage: string; description: string; notes: string[] }[];
  jobs: { name: string; due?: string; rule: string }[];
  /** How many scheduled runs come after those in `jobs`. */
  moreJobs: number;
}

export interface StorePage {
  /** Each value is JSON, with secrets masked and a long one cut short. */
  entries: { key: string; value: string }[];
  /** Asks for the next page, if there is one. */
  next?: string;
}
