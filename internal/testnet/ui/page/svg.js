export function set(e, attributes) {
  for (const [name, value] of Object.entries(attributes)) e.setAttribute(name, value);
  return e;
}

export function shape(tag, attributes, ...children) {
  const e = set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  e.append(...children);
  return e;
}
