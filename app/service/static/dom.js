// Building elements. Text only ever becomes a text node or an attribute, never markup.

// For what cannot be missing, though its type allows that.
/** @type {<T>(value: T | null | undefined) => T} */
export function present(value) {
  if (value == null) throw new TypeError("A value is missing.");
  return value;
}

/** @type {<T extends Element = HTMLElement>(node: unknown, kind?: new () => T) => T} */
export function checked(node, kind) {
  const wanted = kind ?? HTMLElement;
  if (!(node instanceof wanted)) throw new TypeError(`${node} is no ${wanted.name}.`);
  return /** @type {InstanceType<NonNullable<typeof kind>>} */ (node);
}

/** @type {<T extends Element = HTMLElement>(id: string, kind?: new () => T) => T} */
export const byId = (id, kind) => checked(document.getElementById(id), kind);

/** @type {<T extends Element = HTMLElement>(parent: Element, selector: string, kind?: new () => T) => T} */
export const within = (parent, selector, kind) => checked(parent.querySelector(selector), kind);

/** @type {<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, attributes?: Attributes, ...children: Content[]) => HTMLElementTagNameMap[Tag]} */
export const element = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

/** @type {<Tag extends keyof SVGElementTagNameMap>(tag: Tag, attributes?: Attributes, ...children: Content[]) => SVGElementTagNameMap[Tag]} */
export const svgElement = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {<T extends Element>(node: T, attributes: Attributes | undefined, children: Content[]) => T} */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value != null && value !== false) node.setAttribute(name, String(value));
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

/** @param {string} text */
export const quiet = (text) => element("p", { class: "quiet" }, text);

// A button that actions.js gives its meaning.
/** @type {(text: string, data: Attributes) => HTMLButtonElement} */
export const action = (text, data) =>
  element("button", { type: "button", ...Object.fromEntries(Object.entries(data).map(([key, value]) => [`data-${key}`, value])) }, text);

/** @type {(event: Event) => HTMLElement | null} */
export const actionOf = ({ target }) => checked(target, Element).closest("[data-action]");

/** @type {(header: string[], rows: Content[][]) => HTMLTableElement} */
export function table(header, rows) {
  /** @type {(tag: "th" | "td", cells: Content[]) => HTMLElement} */
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", header), rows.map((cells) => row("td", cells)));
}

// Leaves a node alone if nothing changed, so that a refresh keeps the selection and the focus.
/** @type {(node: Element, ...children: Content[]) => void} */
export function show(node, ...children) {
  const next = filled(checked(node.cloneNode(false), Element), {}, children);
  if (!next.isEqualNode(node)) node.replaceChildren(...next.childNodes);
}
