// Changes one value in JSON with comments, and leaves every other character alone. The `modify` of jsonc-parser is not
// used, since it deletes the comments beside a key that it removes and moves those beside one that it adds.
import jsonc from 'jsonc-parser';
import { JSON_OPTIONS, withPlainSpaces } from './syntax.js';

const STRING_OR_COMMENT = /"(?:[^"\\]|\\.)*"|\/\/[^\r\n]*|\/\*[^]*?\*\//g;

const endOf = (node: jsonc.Node): number => node.offset + node.length;

const commentsIn = (text: string): string[] =>
  (text.match(STRING_OR_COMMENT) ?? []).filter((token) => !token.startsWith('"'));

/** The syntax tree of a file as it was saved. Its offsets are those of `text`. */
export function treeOf(text: string): jsonc.Node | undefined {
  return jsonc.parseTree(withPlainSpaces(text.replace(/\r(?!\n)/g, '\n')), [], JSON_OPTIONS);
}

/**
 * Sets the key at `path`, making the objects that lead to it. `text` must be valid, with only objects on that path.
 * @param json The new value as JSON on one line, or `undefined` to remove the key.
 */
export function editJson(text: string, path: string[], json: string | undefined): string {
  const editor = new Editor(text);
  let object = treeOf(text);
  if (!object) return json === undefined ? text : editJson(editor.withRoot(), path, json);
  for (const [depth, key] of path.entries()) {
    const value = jsonc.findNodeAtLocation(object, [key]);
    if (!value) return json === undefined ? text : editor.insert(object, path.slice(depth), json);
    object = value;
  }
  return json === undefined ? editor.remove(object.parent!) : editor.replace(object, json);
}

class Editor {
  private readonly newline: string;
  private readonly indentUnit: string;

  constructor(private readonly text: string) {
    this.newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    this.indentUnit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  }

  withRoot(): string {
    const { text, newline } = this;
    return `${text}${/[^\r\n]$/.test(text) ? newline : ''}{${newline}}${newline}`;
  }

  /** Comments inside the old value, as between a list's items, go in front of the new one. */
  replace(value: jsonc.Node, json: string): string {
    const { text } = this;
    return text.slice(0, value.offset) + this.commentsOf(value) + json + text.slice(endOf(value));
  }

  remove(property: jsonc.Node): string {
    const { text } = this;
    const previous = property.parent!.children![property.parent!.children!.indexOf(property) - 1];
    const comma = this.commaAfter(property) ?? (previous && this.commaAfter(previous));
    const cut = (from: number, to: number): string =>
      comma !== undefined && comma >= from && comma < to
        ? text.slice(from, comma) + text.slice(comma + 1, to)
        : text.slice(from, to);
    const before = cut(0, property.offset) + this.commentsOf(property);
    const after = cut(endOf(property), text.length).replace(/^[ \t]+/, '');
    const isLineEmpty = /^[\r\n]/.test(after) && /[\r\n][ \t]*$/.test(before);
    return (isLineEmpty ? before.replace(/(\r\n?|\n)[ \t]*$/, '') : before) + after;
  }

  /** The new key comes last in the object, after any comments there. */
  insert(object: jsonc.Node, keys: string[], json: string): string {
    const { text, newline, indentUnit } = this;
    const last = object.children!.at(-1);
    const hasTrailingComma = last !== undefined && this.commaAfter(last) !== undefined;
    const close = endOf(object) - 1;
    const end = text.slice(0, close).trimEnd().length;
    const head =
      last && !hasTrailingComma
        ? `${text.slice(0, endOf(last))},${text.slice(endOf(last), end)}`
        : text.slice(0, end);
    const comma = hasTrailingComma ? ',' : '';
    const gap = text.slice(end, close);
    const closesOnOwnLine = /[\r\n]/.test(gap);
    if (last && !closesOnOwnLine) return `${head} ${this.property(keys, json)}${comma}${text.slice(end)}`;
    const outer = this.indentAt(object.offset);
    const inner =
      last && this.indentAt(last.offset) !== outer ? this.indentAt(last.offset) : outer + indentUnit;
    const tail = (closesOnOwnLine ? gap : newline + outer) + text.slice(close);
    return head + newline + inner + this.property(keys, json, inner) + comma + tail;
  }

  /** Without `indent`, it is all on one line. */
  private property([key, ...rest]: string[], json: string, indent?: string): string {
    const name = JSON.stringify(key);
    if (rest.length === 0) return `${name}: ${json}`;
    if (indent === undefined) return `${name}: { ${this.property(rest, json)} }`;
    const inner = indent + this.indentUnit;
    return `${name}: {${this.newline}${inner}${this.property(rest, json, inner)}${this.newline}${indent}}`;
  }

  /** Each comment is followed by a line break. */
  private commentsOf(node: jsonc.Node): string {
    const lineBreak = this.newline + this.indentAt(node.offset);
    return commentsIn(this.text.slice(node.offset, endOf(node)))
      .map((comment) => comment + lineBreak)
      .join('');
  }

  private commaAfter(property: jsonc.Node): number | undefined {
    const rest = this.text
      .slice(endOf(property), endOf(property.parent!))
      .replace(STRING_OR_COMMENT, (token) => ' '.repeat(token.length));
    const at = /^[\s\u200b]*,/.exec(rest)?.[0].length;
    return at === undefined ? undefined : endOf(property) + at - 1;
  }

  private indentAt(offset: number): string {
    const start = Math.max(this.text.lastIndexOf('\n', offset), this.text.lastIndexOf('\r', offset)) + 1;
    return /^[ \t]*/.exec(this.text.slice(start, offset))![0];
  }
}
