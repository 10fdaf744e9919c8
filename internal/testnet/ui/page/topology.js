// The picture of the network. It is built once, and each frame restyles it.
import { count, percent } from "./assets/base.js";
import { set, shape } from "./svg.js";

const WIDTH = 1000, HEIGHT = 520, MARGIN = 72, RADIUS = 27;
const MAX_LABELS = 24; // past this many links, a label shows only under the pointer
const IDLE_MBIT = 0.05;

// topology draws the scenario into svg. The function that it returns shows a
// frame, with rates taken since an earlier one.
export function topology(svg, start, places) {
  const { nodes, links } = start.scenario;
  const scale = Math.min(1, 4.2 / Math.sqrt(Object.keys(nodes).length));
  const at = (name) => ({ x: MARGIN + places[name].x * (WIDTH - 2 * MARGIN), y: MARGIN - 24 + places[name].y * (HEIGHT - 2 * MARGIN + 30) });
  svg.replaceChildren();
  svg.classList.toggle("crowded", links.length > MAX_LABELS);
  const parts = [
    ...links.map((link, i) => drawLink(svg, link, i, at, scale)),
    ...Object.entries(nodes).map(([name, node]) => drawNode(svg, name, node, at(name), scale, start.bytes)),
  ];
  return (frame, earlier) => parts.forEach((show) => show(frame, earlier));
}

function drawLink(svg, link, i, at, scale) {
  const [a, b] = (link.between ?? [link.from, link.to]).map(at);
  const length = Math.hypot(b.x - a.x, b.y - a.y), end = length - (RADIUS + 7) * scale;
  const along = { transform: `translate(${a.x} ${a.y}) rotate(${(Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI})` };
  const [pipe, rows] = ["pipe", "rows"].map((name) => shape("line", { class: name, x2: link.between ? length : end - 14 * scale }));
  const arrow = link.between ? "" : shape("polygon", { points: "0,0 -15,-8 -15,8", transform: `translate(${end} 0) scale(${scale})` });
  const box = shape("rect", { y: -12, height: 24, rx: 12 }), text = shape("text", {}), tip = shape("title", {});
  const label = shape("g", { class: "label", transform: `translate(${(a.x + b.x) / 2} ${(a.y + b.y) / 2})` }, box, text);
  const group = svg.appendChild(shape("g", {}, tip, shape("g", along, pipe, rows, arrow), label));

  return (frame, earlier) => {
    const [forward, back] = [2 * i, 2 * i + 1].map((j) => traffic(frame, earlier, j));
    const main = back.state.rows && back.mbit > forward.mbit ? back : forward;
    const look = lookOf(frame.snapshot.nodes, main, [forward, back].filter((t) => t.state.rows));
    const shut = look === "down" || look === "quarantined";
    const width = scale * (shut ? 2.5 : 3 + 7 * Math.min(1, main.mbit / (main.state.capacity_mbit || 1)));
    set(group, { class: `link ${look} ${main === back ? "backward" : ""}` });
    set(pipe, { "stroke-width": width });
    set(rows, { "stroke-width": 0.7 * width });
    text.textContent = shut ? look : `${main.mbit.toFixed(1)} · ${percent(main.state.loss)}`;
    const half = 10 + 3.3 * text.textContent.length;
    set(box, { x: -half, width: 2 * half });
    tip.textContent = describe(main.state, main.mbit);
  };
}

function traffic(frame, earlier, j) {
  const state = frame.snapshot.links[j], before = earlier?.snapshot.links[j];
  const injected = (f) => f?.snapshot.nodes[state.from].injected_rows ?? 0;
  return {
    state,
    mbit: (8e-6 * (state.bytes - (before?.bytes ?? 0))) / (frame.seconds - (earlier?.seconds ?? 0)),
    polluted: state.rows_false > (before?.rows_false ?? 0) || (injected(frame) > injected(earlier) && state.rows_sent > (before?.rows_sent ?? 0)),
  };
}

function lookOf(nodes, main, directions) {
  const judged = (standing) => directions.some(({ state }) => nodes[state.to][standing]?.includes(state.from));
  if (!main.state.up) return "down";
  if (judged("quarantined")) return "quarantined";
  if (judged("probation")) return "probation";
  if (directions.some((t) => t.polluted)) return "polluted";
  return main.mbit < IDLE_MBIT ? "idle" : "clean";
}

const describe = (l, mbit) => `${l.from} → ${l.to}
${mbit.toFixed(1)} Mbit/s sent, capacity ${l.capacity_mbit.toFixed(1)}
${percent(l.loss)} loss, round trip ${l.rtt_ms.toFixed(0)} ms
rows: ${count(l.rows_useful)} useful, ${count(l.rows_useless)} useless, ${count(l.rows_false)} false`;

function drawNode(svg, name, node, { x, y }, scale, total) {
  const long = name.length > 4;
  const ring = shape("circle", { class: "ring", r: RADIUS + 2, pathLength: 1, "stroke-dasharray": "0 1" });
  const caption = shape("text", { class: "caption", y: RADIUS + 19 });
  const group = svg.appendChild(shape("g", { transform: `translate(${x} ${y}) scale(${scale})` },
    shape("title", {}, name), shape("circle", { class: "body", r: RADIUS }), ring,
    shape("text", { class: long ? "name long" : "name" }, name.length > 18 ? `${name.slice(0, 17)}…` : name), caption));

  return ({ snapshot }) => {
    const state = snapshot.nodes[name];
    set(group, { class: `node ${node.role} ${state.attacking ? "attacking" : ""} ${state.up ? "" : "down"}` });
    caption.textContent = !state.up ? "down" : state.attacking ? `attack: ${node.attack.kind}` : node.role === "relay" ? "" : node.role;
    if (node.role === "sink") set(ring, { "stroke-dasharray": `${progress(snapshot.sinks[name], total)} 1` });
  };
}

export const progress = (sink, total) => (sink.delivered ? 1 : Math.min(1, sink.verified_bytes / (total || 1)));
