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
  const { sinks, nodes, injected_rows } = frame.snapshot;
  const all = Object.values(sinks), waiting = Object.keys(sinks).filter((name) => !sinks[name].delivered);
  const rates = result ? Object.values(result.sinks).map((s) => s.goodput_mbit) : waiting.map((name) => goodput(name, frame, earlier));
  const sum = (figure) => all.reduce((total, sink) => total + figure(sink), 0);
  const shutOut = new Set(Object.values(nodes).flatMap((n) => n.quarantined ?? []));
  const repaired = sum(({ generations: g }) => g.corrected + g.extended + g.vouched), failed = sum((s) => s.generations.failed);
  return [
    tile("Slowest sink", (rates.length ? Math.min(...rates) : 0).toFixed(1), `Mbit/s, min-cut ${start.min_cut_mbit.toFixed(1)}`, "flow"),
    tile("Verified", percent(sum((s) => progress(s, start.bytes)) / all.length), `of ${bytes(start.bytes)} at each sink`, "good"),
    tile("Injected", count(injected_rows), "false rows", injected_rows ? "bad" : ""),
    tile("Repaired", count(repaired), `generations, ${count(failed)} failed`, repaired ? "warn" : ""),
    tile("Quarantined", shutOut.size, [...shutOut].slice(0, 4).join(", ") || "nobody", shutOut.size ? "bad" : ""),
  ];
}

export function sinks(start, frame, result) {
  return Object.entries(result?.sinks ?? frame.snapshot.sinks).map(([name, sink], i) => {
    const share = progress(sink, start.bytes), fill = element("div", toneOf(i));
    fill.style.width = `${100 * share}%`;
    const head = element("div", "head", element("b", toneOf(i), name), sink.delivered ? span("good", "delivered") : span("dim", percent(share)));
    const note = element("div", "note", ...outcomes(sink.generations), element("div", "bad", sink.stuck ?? ""));
    return element("div", "sink-row", head, element("div", "bar", fill), note);
  });
}

// chart plots the frames up to the one at index last.
export function chart(start, frames, last, earlierThan) {
  const [left, right, top, bottom] = [24, 318, 8, 94];
  const step = Math.ceil(frames.length / 150), end = frames.at(-1).seconds;
  const lines = Object.keys(frames[0].snapshot.sinks).slice(0, 2 * SINK_TONES.length).map((name) =>
    frames.flatMap((f, i) => (i <= last && i % step === 0 ? [[f.seconds, goodput(name, f, earlierThan(i))]] : [])));
  const most = Math.max(1.2 * start.min_cut_mbit, 1, ...lines.flat().map(([, mbit]) => mbit));
  const x = (seconds) => left + ((right - left) * seconds) / end, y = (mbit) => bottom - ((bottom - top) * mbit) / most;
  const level = (mbit, name) => [
    shape("line", { class: name, x1: left, x2: right, y1: y(mbit), y2: y(mbit) }),
    shape("text", { x: left - 4, y: y(mbit) }, +mbit.toPrecision(2)),
  ];
  return [
    ...level(0, "axis"), ...level(start.min_cut_mbit, ""), shape("text", { x: right, y: y(start.min_cut_mbit) - 8 }, "min-cut"),
    ...lines.map((points, i) => shape("polyline", { class: toneOf(i), points: points.map(([s, mbit]) => `${x(s)},${y(mbit)}`).join(" ") })),
  ];
}

function describeEvent({ at, change, ...action }) {
  if (!change) return Object.entries(action).flat(2).join(" ").replace(/^(\w+?)_attack/, "$1 the attack of");
  const { from, to, between, ...conditions } = change;
  const values = Object.entries(conditions).map(([key, value]) => (key === "burst" ? "bursts" : `${key} ${value}`));
  return `link ${(between ?? [from, to]).join(" ")}: ${values.join(", ")}`;
}

function tell({ type, event, verdict: v, delivery: d }) {
  if (type === "event") return span("", describeEvent(event));
  if (type === "probation") return span("warn", `${v.by} puts ${v.peer} on probation`);
  if (type === "quarantine") return span("bad", `${v.by} quarantines ${v.peer}: it vouched for false rows`);
  return d.right ? span("good", `${d.sink} has ${d.message}, verified`) : span("bad", `${d.sink} got wrong bytes in ${d.message}`);
}

export const news = (updates) =>
  updates.slice(-MAX_NEWS).reverse().map((u) => element("div", "", span("dim", `${u.seconds.toFixed(1)} s`), tell(u)));
