// Building and updating elements. Text only ever goes in as text nodes, so an id that looks like markup stays text.

import { targetOf } from "../../shared/elements.js";

/**
 * An element. Attributes that are false, null or undefined are left out, and so are such children.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...Content} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (isPresent(value)) element.setAttribute(name, value === true ? "" : `${value}`);
  }
  element.append(...flattened(children));
  return element;
}

/**
 * Make `parent` show `children`, keeping the elements it has, so that a revision interrupts neither typing nor a click.
 * @param {Element} parent @param {...Content} children
 */
export function show(parent, ...children) {
  patchChildren(parent, el("div", {}, children));
}

/**
 * Handle clicks on every element, present or future, that has this `data-action`.
 * @param {string} action @param {(data: Values) => unknown} handle
 */
export function onAction(action, handle) {
  document.addEventListener("click", (event) => {
    const target = targetOf(event).closest(`[data-action="${action}"]`);
    if (target instanceof HTMLElement) handle(target.dataset);
  });
}

/** @param {unknown} value */
const isPresent = (value) => value !== false && value !== null && value !== undefined;

/** @type {(children: unknown[]) => any[]} */
const flattened = (children) => children.flat(Infinity).filter(isPresent);

/** @param {Element} parent @param {Element} wanted */
function patchChildren(parent, wanted) {
  const [have, want] = [[...parent.childNodes], [...wanted.childNodes]];
  for (const node of have.slice(want.length)) node.remove();
  want.forEach((node, index) => {
    const old = have[index];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (!old.isEqualNode(node)) patch(old, node);
  });
}

/** @param {Node} old @param {Node} wanted */
function patch(old, wanted) {
  if (!(old instanceof Element && wanted instanceof Element)) {
    old.nodeValue = wanted.nodeValue;
    return;
  }
  // Whether a disclosure is open is the reader's choice.
  if (old instanceof HTMLDetailsElement) wanted.toggleAttribute("open", old.open);
  for (const name of old.getAttributeNames()) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) old.setAttribute(name, value);
  patchChildren(old, wanted);
}
