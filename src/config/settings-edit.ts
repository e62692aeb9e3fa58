import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import jsonc from 'jsonc-parser';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import type { Environment } from './environment.js';
import { editJson, treeOf } from './json-edit.js';
import { loadSettings, type LoadedSettings } from './settings.js';
import { encodingOf, readBytes, readText } from './text.js';

const FILE_NAME = 'settings.json';

const REMEDIES: Record<string, string> = {
  EACCES: 'Let the user that runs the bot write to the file and its folder, or edit it yourself.',
  EROFS: 'It is on a read-only disk, so edit it yourself.',
  EBUSY: 'It is mounted by itself. Mount the whole home instead, or edit it yourself.',
  ENOSPC: 'Free some space on the disk.',
};

/** One edit of `settings.json`: the file as it is now, and a way to save it with some values changed. */
export class SettingsEdit {
  private readonly file: string;
  private readonly bytes: Buffer | undefined;
  private readonly tree: jsonc.Node | undefined;

  /** Throws a `SetupError` if the file has a mistake, since an edit could then land in the wrong place. */
  constructor(
    home: string,
    private readonly env: Environment,
  ) {
    this.file = join(home, FILE_NAME);
    this.bytes = readBytes(this.file);
    loadSettings(home, env);
    this.tree = treeOf(readText(this.file) ?? '');
  }

  /** The value as it is written, so a `${VARIABLE}` is not filled in. */
  written(path: string[]): unknown {
    const node = this.tree && jsonc.findNodeAtLocation(this.tree, path);
    return node && (jsonc.getNodeValue(node) as unknown);
  }

  /**
   * Replaces the file in one step, and returns what it then holds. A value of `undefined` removes its key. Throws a
   * `SetupError`, and changes nothing, if the result has a mistake or somebody else has saved the file meanwhile.
   */
  save(changes: [path: string[], value: unknown][]): LoadedSettings {
    const { bytes = Buffer.alloc(0) } = this;
    const encoding = encodingOf(bytes);
    const swapped = (buffer: Buffer): Buffer =>
      encoding === 'utf-16be' ? Buffer.from(buffer).swap16() : buffer;
    // Latin-1 gives each byte of Windows-1252 back as it was. New text is then escaped, so any character fits.
    const codec = encoding === 'utf-8' ? 'utf8' : encoding === 'windows-1252' ? 'latin1' : 'utf16le';
    let text = swapped(bytes).toString(codec);
    for (const [path, value] of changes) {
      const json = value === undefined ? undefined : toJson(value);
      text = editJson(text, path, codec === 'latin1' ? json?.replace(/[^ -~]/g, escapeUnit) : json);
    }
    try {
      return this.replaceWith(swapped(Buffer.from(text || '{}\n', codec)));
    } catch (error) {
      if (error instanceof SetupError) throw error;
      const code = codeOf(error) === 'EPERM' ? 'EACCES' : codeOf(error);
      throw new SetupError(`${this.file} cannot be saved. ${REMEDIES[code ?? ''] ?? messageOf(error)}`);
    }
  }

  private replaceWith(bytes: Buffer): LoadedSettings {
    // A link stays a link, and the file that it names is replaced.
    const target = this.bytes ? fs.realpathSync(this.file) : this.file;
    const old = this.bytes && fs.statSync(target);
    if (old) fs.accessSync(target, fs.constants.W_OK);
    const folder = fs.mkdtempSync(join(dirname(target), '.settings-'));
    const draft = join(folder, FILE_NAME);
    try {
      fs.writeFileSync(draft, bytes, { mode: 0o600, flush: true });
      const loaded = this.check(folder);
      if (old) {
        const { uid, gid } = fs.statSync(draft);
        if (uid !== old.uid || gid !== old.gid) fs.chownSync(draft, old.uid, old.gid);
        fs.chmodSync(draft, old.mode);
      }
      if (readBytes(this.file)?.toString('hex') !== this.bytes?.toString('hex'))
        throw new SetupError(`Something else has just saved ${this.file}. Try again.`);
      fs.renameSync(draft, target);
      return loaded;
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }

  private check(folder: string): LoadedSettings {
    try {
      return loadSettings(folder, this.env);
    } catch (error) {
      throw new SetupError(
        `Nothing was saved. ${messageOf(error).replaceAll(join(folder, FILE_NAME), FILE_NAME)}`,
      );
    }
  }
}

const toJson = (value: unknown): string =>
  Array.isArray(value) ? `[${value.map(toJson).join(', ')}]` : JSON.stringify(value);

const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
