// The picture of the network. It is built once; the viewport places it, and each frame restyles it.
import { count, percent } from "./assets/base.js";
import { set, shape, write } from "./svg.js";
import { viewport } from "./viewport.js";

const RADIUS = 27; // of a node of size 1, in pixels
const SMALL = 0.6; // below this size, a node has no room for text
const MAX_LABELS = 24; // with more links in view, a label shows only under the pointer
const MAX_ANIMATED = 120; // with more links in view, rows do not move along them
const MAX_NAMED = 40; // more nodes are drawn smaller, and with room between their names
const IDLE_MBIT = 0.05;

// topology draws the scenario into svg. Of the functions that it returns, show
// shows a frame, with rates taken since an earlier one, and visit zooms to a node.
export function topology(svg, start, places, manySinks) {
  svg.replaceChildren();
  const links = start.scenario.links.map((link, i) => drawLink(svg, link, i));
  const nodes = Object.entries(start.scenario.nodes).map(([name, node]) => drawNode(svg, name, node, start.bytes));
  const tags = svg.appendChild(shape("g", {}));
  // Names are placed in the order of rank, and those below 3 are bold.
  const rank = ({ name, node }) => (name === visited ? 0 : isKey(node) ? 1 : node.role !== "sink" ? 4 : manySinks ? 3 : 2);
  let latest, visited;
  function show(frame, earlier) {
    latest = [frame, earlier];
    for (const part of [...links, ...nodes]) part.show(frame, earlier);
  }

  // Nodes grow more slowly than the distances between them, so that zooming pulls a cluster apart.
  const view = viewport(svg, ({ width, height, zoom, project }) => {
    const whole = Math.min(1, Math.sqrt((width * height) / nodes.length) / (nodes.length > MAX_NAMED ? 250 : 170));
    const size = Math.min(1, whole * Math.sqrt(zoom));
    const at = (name) => project(places[name]), inView = ({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height;
    const crowd = links.filter(({ ends }) => ends.map(at).some(inView)).length;
    svg.classList.toggle("dense", crowd > MAX_ANIMATED);
    links.forEach((link) => link.place(...link.ends.map(at), size, crowd > MAX_LABELS || (size < SMALL && zoom === 1)));
    const unnamed = nodes.filter((node) => !node.place(at(node.name), size) && inView(at(node.name)));
    tags.replaceChildren(...nameTags(unnamed.sort((a, b) => rank(a) - rank(b)), at, size, zoom, (node) => rank(node) < 3));
    if (latest) show(...latest);
  });
  return { show, visit: (name) => view.visit(places[(visited = name)], Math.max(2, Math.sqrt(nodes.length) / 3)) };
}

const isKey = (node) => node.role === "source" || Boolean(node.attack);

// nameTags puts names above their nodes, leaving out any that would crowd an earlier one
// or, unless it is bold, cover another node.
function nameTags(nodes, at, size, zoom, isBold) {
  const taken = [], air = nodes.length > MAX_NAMED ? 24 / zoom : 0, radius = RADIUS * size, lift = (RADIUS + 6) * size + 7;
  const dots = size < SMALL ? nodes.map((node) => at(node.name)) : [];
  return nodes.flatMap((node) => {
    const text = node.name.length > 18 ? `${node.name.slice(0, 17)}…` : node.name;
    const { x, y } = at(node.name), half = 3.5 * text.length + 2;
    const gap = isBold(node) ? 0 : air;
    if (taken.some((t) => Math.abs(t.x - x) < t.half + half + gap && Math.abs(t.y - y) < 14 + gap)) return [];
    if (!isBold(node) && dots.some((d) => Math.abs(d.x - x) < half + radius && Math.abs(d.y - y + lift) < 6 + radius)) return [];
    taken.push({ x, y, half });
    return shape("text", { class: isBold(node) ? "tag key" : "tag", x, y: y - lift }, text);
  });
}

function drawLink(svg, link, i) {
  const [pipe, rows] = ["pipe", "rows"].map((name) => shape("line", { class: name }));
  const arrow = shape("polygon", { points: link.between ? "" : "0,0 -15,-8 -15,8" }), along = shape("g", {}, pipe, rows, arrow);
  const box = shape("rect", { y: -12, height: 24, rx: 12 }), text = shape("text", {}), tip = shape("title", {});
  const label = shape("g", { class: "label" }, box, text);
  const group = svg.appendChild(shape("g", {}, tip, along, label));
  let scale, faint;

  function place(a, b, size, crowded) {
    const length = Math.hypot(b.x - a.x, b.y - a.y), end = length - (RADIUS + 7) * size;
    [scale, faint] = [size, crowded];
    set(along, { transform: `translate(${a.x} ${a.y}) rotate(${(Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI})` });
    [pipe, rows].forEach((line) => set(line, { x2: link.between ? length : end - 14 * size }));
    set(arrow, { transform: `translate(${end} 0) scale(${size})` });
    set(label, { transform: `translate(${(a.x + b.x) / 2} ${(a.y + b.y) / 2})` });
  }

  function show(frame, earlier) {
    const [forward, back] = [2 * i, 2 * i + 1].map((j) => traffic(frame, earlier, j));
    const main = back.state.rows && back.mbit > forward.mbit ? back : forward;
    const look = lookOf(frame.snapshot.nodes, main, [forward, back].filter((t) => t.state.rows));
    const shut = look === "down" || look === "quarantined";
    const width = Math.max(1, scale * (shut ? 2.5 : 3 + 7 * Math.min(1, main.mbit / (main.state.capacity_mbit || main.state.rate_mbit || 1))));
    set(group, { class: `link ${look} ${main === back ? "backward" : ""} ${faint ? "faint" : ""}` });
    set(pipe, { "stroke-width": width });
    set(rows, { "stroke-width": 0.7 * width });
    write(text, shut ? look : `${main.mbit.toFixed(1)} · ${percent(main.state.loss)}`);
    const half = 10 + 3.3 * text.textContent.length;
    set(box, { x: -half, width: 2 * half });
    write(tip, describe(main.state, main.mbit));
  }
  return { ends: link.between ?? [link.from, link.to], place, show };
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
${mbit.toFixed(1)} Mbit/s sent${l.capacity_mbit ? `, capacity ${l.capacity_mbit.toFixed(1)}` : ""}
${percent(l.loss)} loss, round trip ${l.rtt_ms.toFixed(0)} ms
rows: ${count(l.rows_useful)} useful, ${count(l.rows_useless)} useless, ${count(l.rows_false)} false`;

function drawNode(svg, name, node, total) {
  const ring = shape("circle", { class: "ring", r: RADIUS + 2, pathLength: 1, "stroke-dasharray": "0 1" });
  const caption = shape("text", { class: "caption", y: RADIUS + 19 });
  const limits = ["uplink", "downlink"].filter((key) => node[key]).map((key) => `${key} ${node[key]}`);
  const group = svg.appendChild(shape("g", {},
    shape("title", {}, [name, ...limits].join("\n")), shape("circle", { class: "body", r: RADIUS }), ring, shape("text", { class: "name" }, name), caption));
  let fit;

  // place reports whether the node has room for its name.
  function place({ x, y }, size) {
    fit = size < SMALL ? "small" : name.length > 4 ? "long" : "";
    set(group, { transform: `translate(${x} ${y}) scale(${size})` });
    return !fit;
  }

  function show({ snapshot }) {
    const state = snapshot.nodes[name], sink = node.role === "sink" && snapshot.sinks[name];
    set(group, { class: `node ${node.role} ${fit} ${state.attacking ? "attacking" : ""} ${state.up ? "" : "down"} ${sink?.delivered ? "delivered" : ""}` });
    write(caption, !state.up ? "down" : state.attacking ? `attack: ${node.attack.kind}` : node.role === "relay" ? "" : node.role);
    if (sink) set(ring, { "stroke-dasharray": `${progress(sink, total)} 1` });
  }
  return { name, node, place, show };
}

export const progress = (sink, total) => (sink.delivered ? 1 : Math.min(1, sink.verified_bytes / (total || 1)));
