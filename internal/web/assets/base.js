// What the live pages share. Text reaches a page only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const e = document.createElement(tag);
  e.className = className;
  e.append(...children);
  return e;
}

export const span = (className, text) => element("span", className, text);

export const tile = (title, value, note, tone = "") =>
  element("div", "card", element("h2", "", title), element("b", tone, value), span("dim", note));

export const count = (n) => n.toLocaleString("en-US");

export const percent = (share) => `${Math.round(100 * share)}%`;

export function bytes(n) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const i = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(n, 1)) / 10));
  return `${(n / 1024 ** i).toFixed(i ? 1 : 0)} ${units[i]}`;
}

// outcomes names the ways in which generations were decoded, leaving out those that did not occur.
export function outcomes(generations) {
  const tones = { clean: "good", corrected: "flow", extended: "other", vouched: "warn", failed: "bad" };
  return Object.entries(tones)
    .filter(([name]) => generations[name] > 0)
    .map(([name, tone]) => span(tone, `${count(generations[name])} ${name} `));
}

export function setState(tone, text) {
  byId("state").className = `pill ${tone}`;
  byId("state").textContent = text;
}

// poll passes the JSON at url() to show, again and again until show returns true.
export async function poll(url, milliseconds, show) {
  for (;;) {
    const answer = await fetch(url()).then((r) => r.json()).catch(() => null);
    if (!answer) setState("bad", "no answer");
    else if (show(answer)) return;
    await new Promise((resume) => setTimeout(resume, milliseconds));
  }
}
