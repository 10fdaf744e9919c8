// The panels for many sinks: a distribution and the slowest few, in place of a row and a line for each.
import { element, percent, span } from "./assets/base.js";
import { axes, bar, sampled } from "./panels.js";
import { shape } from "./svg.js";
import { progress } from "./topology.js";

const MAX_SINKS = 12, FEW = 5; // as in the terminal and the report
const BINS = 10;

export const isMany = (scenario) => Object.values(scenario.nodes).filter((n) => n.role === "sink").length > MAX_SINKS;

const ascending = (numbers) => numbers.sort((a, b) => a - b);
const delivered = (sinks) => Object.values(sinks).filter((s) => s.delivered);
const seconds = (s) => `${s.toFixed(2)} s`;

export function title(frame, result) {
  const all = result?.sinks ?? frame.snapshot.sinks;
  return `${delivered(all).length} of ${Object.keys(all).length} sinks delivered`;
}

// sinks counts the sinks by how far they are, and after the run by when they finished.
export function sinks(start, frame, result) {
  const all = result?.sinks ?? frame.snapshot.sinks, times = result ? ascending(delivered(all).map((s) => s.seconds)) : [];
  const slowest = Object.entries(all).sort(([, a], [, b]) =>
    a.delivered - b.delivered || (a.delivered ? b.seconds - a.seconds : a.verified_bytes - b.verified_bytes || a.useful_bytes - b.useful_bytes));
  const picture = times.length
    ? histogram(times, times[0], times.at(-1), seconds, "time to finish", "good")
    : histogram(Object.values(all).map((s) => progress(s, start.bytes)), 0, 1, percent, "progress", "flow");
  return [picture, element("h2", "", "Slowest"), ...slowest.slice(0, FEW).map(([name, sink]) => slowRow(name, sink, progress(sink, start.bytes)))];
}

function slowRow(name, sink, share) {
  const tone = sink.delivered ? "good" : sink.stuck ? "bad" : "flow";
  const row = element("button", "slow-row", element("b", "", name), bar(tone, share), span("dim", sink.delivered && sink.seconds ? seconds(sink.seconds) : percent(share)));
  row.dataset.name = name;
  row.title = sink.stuck ?? "Show it in the network";
  return row;
}

function histogram(values, low, high, format, caption, tone) {
  const [width, top, bottom] = [320, 13, 58], counts = Array(BINS).fill(0);
  for (const v of values) counts[Math.min(BINS - 1, Math.floor((BINS * (v - low)) / (high - low || 1)))]++;
  const step = width / BINS, most = Math.max(...counts);
  const bars = counts.flatMap((n, i) => {
    const height = Math.max(1, ((bottom - top) * n) / most);
    return [
      shape("rect", { x: i * step + 1, y: bottom - height, width: step - 2, height, rx: 1.5, opacity: n ? 1 : 0.25 }),
      shape("text", { class: "count", x: (i + 0.5) * step, y: bottom - height - 7 }, n || ""),
    ];
  });
  const below = (x, text) => shape("text", { x, y: bottom + 10 }, text);
  return shape("svg", { class: `histogram ${tone}`, viewBox: `0 0 ${width} ${bottom + 18}`, role: "img", "aria-label": `Sinks by ${caption}` },
    ...bars, below(20, format(low)), below(width / 2, `sinks by ${caption}`), below(width - 20, format(high)));
}

// chart plots the median sink's progress within a band from the slowest to the fastest.
export function chart(start, frames, last) {
  const { path, level } = axes(frames.at(-1).seconds, 100);
  const spreads = [[0, [0]], ...sampled(frames, last).map((i) =>
    [frames[i].seconds, ascending(Object.values(frames[i].snapshot.sinks).map((s) => 100 * progress(s, start.bytes)))])];
  const line = (q) => spreads.map(([at, shares]) => [at, shares[Math.round(q * (shares.length - 1))]]);
  return [
    ...level(0, "axis"), ...level(100, "axis"),
    shape("polygon", { class: "good", points: path([...line(1), ...line(0).reverse()]) }), shape("polyline", { class: "good", points: path(line(0.5)) }),
  ];
}

// condense puts three milestones in place of the news of each right delivery.
export function condense({ frames, news, result }) {
  const total = Object.keys(frames[0].snapshot.sinks).length, times = result && ascending(delivered(result.sinks).map((s) => s.seconds));
  const reached = (n) => (times ? times[n - 1] : frames.find((f) => delivered(f.snapshot.sinks).length >= n)?.seconds);
  const milestones = [[1, "the first sink has"], [Math.ceil(total / 2), "half of the sinks have"], [total, "every sink has"]]
    .map(([n, who]) => ({ type: "milestone", seconds: reached(n), text: `${who} the bytes, verified` }));
  return [...news.filter((u) => !u.delivery?.right), ...milestones.filter((m) => m.seconds !== undefined)].sort((a, b) => a.seconds - b.seconds);
}
