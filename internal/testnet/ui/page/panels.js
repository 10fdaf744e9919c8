// The figures around the picture.
import { bytes, count, element, outcomes, percent, span, tile } from "./assets/base.js";
import { shape } from "./svg.js";
import { progress } from "./topology.js";

const SINK_TONES = ["good", "flow", "other", "warn"];
const toneOf = (i) => SINK_TONES[i % SINK_TONES.length];
const MAX_NEWS = 100;

function goodput(name, frame, earlier) {
  const verified = (f) => f?.snapshot.sinks[name].verified_bytes ?? 0;
  return (8e-6 * (verified(frame) - verified(earlier))) / (frame.seconds - (earlier?.seconds ?? 0));
}

export function tiles(start, frame, earlier, result) {
  const { sinks, nodes, links, injected_rows } = frame.snapshot;
  const all = Object.values(sinks), waiting = Object.keys(sinks).filter((name) => !sinks[name].delivered);
  const rates = result ? Object.values(result.sinks).map((s) => s.goodput_mbit) : waiting.map((name) => goodput(name, frame, earlier));
  const sum = (figure) => all.reduce((total, sink) => total + figure(sink), 0);
  const shutOut = new Set(Object.values(nodes).flatMap((n) => n.quarantined ?? []));
  const repaired = sum(({ generations: g }) => g.corrected + g.extended + g.vouched), failed = sum((s) => s.generations.failed);
  const copies = result?.copies ?? links.reduce((total, l) => total + l.bytes, 0) / (start.bytes * all.length || Infinity);
  return [
    tile("Slowest sink", (rates.length ? Math.min(...rates) : (8e-6 * start.bytes) / frame.seconds).toFixed(1), start.min_cut_mbit ? `Mbit/s, min-cut ${start.min_cut_mbit.toFixed(1)}` : "Mbit/s", "flow"),
    tile("Verified", percent(sum((s) => progress(s, start.bytes)) / all.length), `of ${bytes(start.bytes)} per sink`, "good"),
    tile("Copies", copies.toFixed(2), "sent for each sink"),
    tile("Injected", count(injected_rows), "false rows", injected_rows ? "bad" : ""),
    tile("Repaired", count(repaired), `generations, ${count(failed)} failed`, repaired ? "warn" : ""),
    tile("Quarantined", shutOut.size, [...shutOut].slice(0, 4).join(", ") || "nobody", shutOut.size ? "bad" : ""),
  ];
}

export function bar(tone, share) {
  const fill = element("div", tone);
  fill.style.width = `${100 * share}%`;
  return element("div", "bar", fill);
}

export function sinks(start, frame, result) {
  return Object.entries(result?.sinks ?? frame.snapshot.sinks).map(([name, sink], i) => {
    const share = progress(sink, start.bytes);
    const head = element("div", "head", element("b", toneOf(i), name), sink.delivered ? span("good", "delivered") : span("dim", percent(share)));
    const note = element("div", "note", ...outcomes(sink.generations), element("div", "bad", sink.stuck ?? ""));
    return element("div", "sink-row", head, bar(toneOf(i), share), note);
  });
}

// sampled returns the indices of enough frames to draw a line, up to last.
export function sampled(frames, last) {
  const step = Math.ceil(frames.length / 150);
  return [...frames.keys()].filter((i) => i === last || (i < last && i % step === 0));
}

// axes gives the means to draw into the chart, from 0 to end seconds and from 0 to most.
export function axes(end, most) {
  const [left, right, top, bottom] = [34, 318, 8, 94];
  const x = (seconds) => left + ((right - left) * seconds) / end, y = (value) => bottom - ((bottom - top) * value) / most;
  return {
    path: (points) => points.map(([seconds, value]) => `${x(seconds)},${y(value)}`).join(" "),
    level: (value, className, caption = "") => [
      shape("line", { class: className, x1: left, x2: right, y1: y(value), y2: y(value) }),
      shape("text", { x: left - 4, y: y(value) }, +value.toPrecision(2)), shape("text", { x: right, y: y(value) - 8 }, caption),
    ],
  };
}

// chart plots the frames up to the one at index last. On real links the min-cut is unknown, and 0.
export function chart(start, frames, last, earlierThan) {
  const lines = Object.keys(frames[0].snapshot.sinks).map((name) =>
    [[0, 0], ...sampled(frames, last).map((i) => [frames[i].seconds, goodput(name, frames[i], earlierThan(i))])]);
  const most = Math.max(1.2 * start.min_cut_mbit, 1, ...lines.flat().map(([, mbit]) => mbit));
  const { path, level } = axes(frames.at(-1).seconds, most);
  return [
    ...level(0, "axis"), ...(start.min_cut_mbit ? level(start.min_cut_mbit, "", "min-cut") : level(most, "axis")),
    ...lines.map((points, i) => shape("polyline", { class: toneOf(i), points: path(points) })),
  ];
}

function describeEvent({ at, change, ...action }) {
  if (!change) return Object.entries(action).flat(2).join(" ").replace(/^(\w+?)_attack/, "$1 the attack of");
  const { from, to, between, ...conditions } = change;
  const values = Object.entries(conditions).map(([key, value]) => (key === "burst" ? "bursts" : key === "back" ? "the way back" : `${key} ${value}`));
  return `link ${(between ?? [from, to]).join(" ")}: ${values.join(", ")}`;
}

function tell({ type, event, verdict: v, delivery: d, text }) {
  if (type === "milestone") return span("good", text);
  if (type === "event") return span("", describeEvent(event));
  if (type === "probation") return span("warn", `${v.by} puts ${v.peer} on probation`);
  if (type === "quarantine") return span("bad", `${v.by} quarantines ${v.peer}: it vouched for false rows`);
  return d.right ? span("good", `${d.sink} has ${d.message}, verified`) : span("bad", `${d.sink} got wrong bytes in ${d.message}`);
}

export const news = (updates) =>
  updates.slice(-MAX_NEWS).reverse().map((u) => element("div", "", span("dim", `${u.seconds.toFixed(1)} s`), tell(u)));
