/** `el("a.act", { href }, "text", child)`. Strings go in as text, and falsy children are left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".").filter(Boolean);
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(element, children.shift());
  element.append(...children.filter(Boolean));
  return element;
}

export const bar = (share, tone = "water") =>
  el(`span.bar.${tone}`, el("i", { style: `width: ${Math.round(100 * Math.min(1, share))}%` }));

/**
 * Makes `target`'s children look like `fresh`, reusing the elements that are there: a button
 * that was replaced between press and release would lose the click, and the keyboard's focus.
 */
export function patch(target, fresh) {
  const old = [...target.childNodes];
  fresh.forEach((node, index) => {
    const there = old[index];
    if (!there) return target.append(node);
    if (there.isEqualNode(node)) return;
    if (there.nodeName !== node.nodeName || !there.attributes) return there.replaceWith(node);
    for (const name of there.getAttributeNames()) if (!node.hasAttribute(name)) there.removeAttribute(name);
    for (const { name, value } of node.attributes) there.setAttribute(name, value);
    patch(there, [...node.childNodes]);
  });
  old.slice(fresh.length).forEach((node) => node.remove());
}
