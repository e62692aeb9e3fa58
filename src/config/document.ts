// A configuration file between parsing and checking: its value, where each part stood, and what is wrong so far.
import jsonc from 'jsonc-parser';
import { SetupError } from '../util/errors.js';
import { isRecord } from '../util/json.js';
import { didYouMean, nearest } from '../util/nearest.js';
import type { Environment } from './environment.js';
import { configError, describeProblems, type Path, type Problem } from './problems.js';
import { textWarning } from './suspect-text.js';
import { JSON_OPTIONS, syntaxProblems, withPlainSpaces } from './syntax.js';
import { readText } from './text.js';

export const VARIABLE = /^\$\{([\w.-]+)\}$/;
const PLACEHOLDER = /^YOUR_[A-Z_]+$/;

interface Origin {
  line: number;
  /** The environment variable that the value came from. */
  variable?: string;
  /** A number as it was typed: `1.0`, or an id too long for a double. */
  digits?: string;
  /** The value is already reported, so whatever else is wrong with it would be noise. */
  reported?: boolean;
}

export class ConfigDocument {
  /** The values that came from environment variables. */
  readonly variables: { path: Path; variable: string; value: string }[] = [];
  readonly #origins = new Map<string, Origin>();
  readonly #aliases = new Map<string, Path>();
  readonly #problems: Problem[] = [];
  readonly #warnings = new Map<string, Problem>();
  readonly #otherFilesErrors = new Set<string>();

  /** `name` is what messages call it. */
  constructor(
    readonly name: string,
    public value: Record<string, unknown> = {},
  ) {}

  /**
   * Reads a JSON file and fills in its variables; `undefined` where there is no such file.
   * @param lenient Gives whatever can be made out of a file whose syntax is wrong.
   */
  static read(file: string, env: Environment, { lenient = false } = {}): ConfigDocument | undefined {
    const saved = readText(file);
    if (saved === undefined) return undefined;
    // Editors empty a file just before they write it. Taking that for "no settings" would start disabled modules.
    if (saved.trim() === '')
      throw configError(file, [{ path: [], text: 'is empty. Fill it in, or delete it' }]);
    const text = withPlainSpaces(saved);
    const problems = syntaxProblems(text);
    // A problem without a line is one of the whole file, of which no part can then be read.
    if (problems.some(({ line }) => !lenient || line === undefined)) throw configError(file, problems);

    const document = new ConfigDocument(file);
    const tree = jsonc.parseTree(text, [], JSON_OPTIONS);
    const value = tree ? document.#evaluate(tree, text, env) : {};
    if (!isRecord(value))
      throw configError(file, [
        { line: 1, path: [], text: 'must be one object. Put its keys between { and }' },
      ]);
    document.value = value;
    return document;
  }

  originOf(path: Path): Origin | undefined {
    return this.#origins.get(JSON.stringify(path));
  }

  /** Has problems with `path`, which is not in the file, reported under the key that its value was made from. */
  alias(path: Path, source: Path): void {
    this.#aliases.set(JSON.stringify(path), source);
  }

  report(path: Path, text: string): void {
    const problem = this.#locate(path, text);
    if (!this.originOf(problem.path)?.reported) this.#problems.push(problem);
  }

  /** Adds the problems of a file that this one names, so that neither file hides the other's. */
  reportOtherFile(error: SetupError): void {
    this.#otherFilesErrors.add(error.message);
  }

  /** Notes a value that is used, but is probably a mistake. A key keeps only its latest warning. */
  warn(path: Path, text: string | undefined): void {
    if (text !== undefined) this.#warnings.set(JSON.stringify(path), this.#locate(path, text));
  }

  get warnings(): string[] {
    return describeProblems(this.name, [...this.#warnings.values()]);
  }

  /** Gives `result` back, unless anything was reported. */
  accept<T>(result: T | undefined): T {
    const lines = [...describeProblems(this.name, this.#problems), ...this.#otherFilesErrors];
    if (lines.length > 0 || result === undefined) throw new SetupError(lines.join('\n'));
    return result;
  }

  /** A key that is not in the file is placed on the line of the object that lacks it. */
  #locate(given: Path, text: string): Problem {
    const path = this.#aliases.get(JSON.stringify(given)) ?? given;
    const origin = this.originOf(path);
    let line = origin?.line;
    for (let depth = path.length - 1; depth >= 0; depth--) line ??= this.originOf(path.slice(0, depth))?.line;
    const source = origin?.variable ? `(from the variable ${origin.variable}) ` : '';
    return { line, path, text: source + text };
  }

  #evaluate(tree: jsonc.Node, text: string, env: Environment): unknown {
    // The walk goes down the file, so lines are counted once.
    let [line, counted] = [1, 0];
    const lineAt = (offset: number): number => {
      for (; counted < offset; counted++) if (text[counted] === '\n') line++;
      return line;
    };

    const valueOf = (node: jsonc.Node, path: Path, start = node.offset): unknown => {
      const origin: Origin = { line: lineAt(start) };
      this.#origins.set(JSON.stringify(path), origin);
      const children = node.children ?? [];
      if (node.type === 'array') return children.map((item, index) => valueOf(item, [...path, index]));
      if (node.type === 'object') {
        const entries = new Map<string, unknown>();
        for (const property of children) {
          const [keyNode, valueNode] = property.children as [jsonc.Node, jsonc.Node?];
          if (!valueNode) continue;
          const key = keyNode.value as string;
          const keyPath = [...path, key];
          if (entries.has(key)) {
            const again = `is also on line ${this.originOf(keyPath)?.line}. Keep one of the two`;
            this.#problems.push({ line: lineAt(keyNode.offset), path: keyPath, text: again });
          } else entries.set(key, valueOf(valueNode, keyPath, keyNode.offset));
        }
        return Object.fromEntries(entries);
      }
      if (node.type === 'number') origin.digits = text.slice(node.offset, node.offset + node.length);
      return node.type === 'string' ? this.#resolve(node.value as string, path, origin, env) : node.value;
    };
    return valueOf(tree, []);
  }

  #resolve(written: string, path: Path, origin: Origin, env: Environment): string {
    const refuse = (text: string): string => {
      this.report(path, text);
      origin.reported = true;
      return written;
    };
    const variable = VARIABLE.exec(written)?.[1];
    if (variable === undefined) this.warn(path, textWarning(written, env));
    const value = variable === undefined ? written : env[variable];
    if (typeof value !== 'string') {
      const names = Object.keys(env).filter((name) => /^\w+$/.test(name));
      const hint = didYouMean(nearest(variable!, names), String);
      return refuse(`needs the variable ${variable}, which is not set. Add ${variable}=… to .env. ${hint}`);
    }
    origin.variable = variable;
    if (variable !== undefined) this.variables.push({ path, variable, value });
    return PLACEHOLDER.test(value) ? refuse("is still the example's placeholder. Put in your own") : value;
  }
}
