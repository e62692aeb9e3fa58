// Views describe what should be shown, and `patch` changes only what differs. So focus, selected text and open
// details outlast an update, and no text is ever read as markup.

const SVG = 'http://www.w3.org/2000/svg';

export interface View {
  tag: string;
  /**
   * `key` tells siblings apart where they may come and go. `value` is what a field holds, and a function is a handler
   * such as `onclick`.
   */
  attributes: { key?: string; [name: string]: string | undefined | ((event: Event) => void) };
  children: Child[];
}

/** `false` and `undefined` show nothing. */
export type Child = View | string | false | undefined;

const shown = new WeakMap<Node, { key: string; view: View | string }>();

export function h(tag: string, attributes: View['attributes'], ...children: Child[]): View {
  return { tag, attributes, children };
}

export function patch(parent: Element, children: Child[]): void {
  const wanted = new Map<string, View | string>();
  children.forEach((child, place) => {
    if (!child) return;
    wanted.set(
      typeof child === 'string' ? `text ${place}` : `${child.tag} ${child.attributes.key ?? place}`,
      child,
    );
  });

  // Removing comes first, so that what stays need not move: moving a node takes its focus.
  const kept = new Map<string, Node>();
  for (const node of [...parent.childNodes]) {
    const key = shown.get(node)?.key;
    if (key !== undefined && wanted.has(key)) kept.set(key, node);
    else node.remove();
  }

  let next: Node | null = parent.firstChild;
  for (const [key, view] of wanted) {
    const node = kept.get(key) ?? create(view, parent);
    if (shown.get(node)?.view !== view) update(node, view);
    shown.set(node, { key, view });
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function create(view: View | string, parent: Element): Node {
  if (typeof view === 'string') return document.createTextNode('');
  return document.createElementNS(view.tag === 'svg' ? SVG : parent.namespaceURI, view.tag);
}

function update(node: Node, view: View | string): void {
  if (typeof view === 'string') return void (node.nodeValue = view);
  const element = node as Element;
  const before = (shown.get(node)?.view as View | undefined)?.attributes ?? {};
  for (const name of Object.keys({ ...before, ...view.attributes })) {
    const value = view.attributes[name];
    if (name === 'key' || name === 'value' || value === before[name]) continue;
    if (typeof value === 'function') Object.assign(element, { [name]: value });
    else if (value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value);
  }
  patch(element, view.children);
  // A list needs its options before its value. Setting a value that a field has would move its cursor.
  const { value } = view.attributes;
  if (typeof value === 'string' && valueOf(element) !== value) Object.assign(element, { value });
}

export const valueOf = (field: EventTarget | null): string => (field as HTMLInputElement).value;

export const empty = (text: string): View => h('p', { class: 'empty' }, text);

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}
