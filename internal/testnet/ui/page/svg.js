// set and write touch only what changes, which spares the browser most of a large picture.
export function set(e, attributes) {
  for (const [name, value] of Object.entries(attributes)) if (e.getAttribute(name) !== String(value)) e.setAttribute(name, value);
  return e;
}

export function write(e, text) {
  if (e.textContent !== text) e.textContent = text;
}

export function shape(tag, attributes, ...children) {
  const e = set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  e.append(...children);
  return e;
}
