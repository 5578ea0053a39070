// All text reaches the page here, as text nodes. The page's policy forbids any way of parsing a string as HTML.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

const present = (children) =>
  children.flat(Infinity).filter((child) => child !== null && child !== undefined && child !== false && child !== "");

function fill(element, classes, children) {
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") element.onclick = value;
    else if (value !== null && value !== undefined && value !== false) element.setAttribute(name, value);
  }
  if (classes.some(Boolean)) element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

/** h("td.number", {title: "optional attributes"}, "text", otherElement) */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, children);
}

export function svg(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS(SVG, tag), classes, children);
}

/**
 * Makes the parent's content the same as the children, touching only what differs, so that focus, a selection and a
 * half-made click outlive a refresh. An element never takes the place of one with another `data-key`.
 */
export function show(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : document.createTextNode(child)));
  const keyed = new Map([...parent.children].filter(keyOf).map((child) => [keyOf(child), child]));
  const keys = new Set(wanted.map(keyOf));
  for (const [key, child] of keyed) if (!keys.has(key)) child.remove();
  wanted.forEach((next, index) => {
    const here = parent.childNodes[index] ?? null;
    const old = keyOf(next) ? keyed.get(keyOf(next)) : here;
    keyed.delete(keyOf(next));
    const isReused = old?.nodeName === next.nodeName && keyOf(old) === keyOf(next);
    if (isReused) patch(old, next);
    if (!isReused || old !== here) parent.insertBefore(isReused ? old : next, here);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const keyOf = (node) => node.dataset?.key;

function patch(old, next) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.textContent !== next.textContent) old.textContent = next.textContent;
    return;
  }
  for (const name of old.getAttributeNames()) if (!next.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of next.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  old.onclick = next.onclick;
  show(old, [...next.childNodes]);
}
