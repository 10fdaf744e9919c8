// The page keeps the run's frames and plays them by its own clock, so that a
// simulation that took an instant can be watched too. #t=2.5 holds it at a time.
import { byId, poll, setState } from "./assets/base.js";
import * as panels from "./panels.js";
import { topology } from "./topology.js";

const TICK = 100; // ms
const RATE_WINDOW = 0.75; // s
const MAX_FRAMES = 4000;

const run = { start: null, frames: [], news: [], result: null };
const held = /^#t=(\d+\.?\d*)$/.exec(location.hash);
let clock = held ? Number(held[1]) : 0;
let playing = !held;
let showTopology, shown;

const latest = () => run.frames.at(-1)?.seconds ?? 0;
const finished = () => run.result && clock >= latest();

function earlierThan(i) {
  const limit = run.frames[i].seconds - RATE_WINDOW;
  while (i >= 0 && run.frames[i].seconds > limit) i--;
  return run.frames[i];
}

function take({ start, places, frames = [], news = [], result }) {
  if (start && !run.start) {
    const s = start.scenario;
    run.start = start;
    showTopology = topology(byId("topology"), start, places);
    byId("name").textContent = s.name;
    byId("about").textContent = `${Object.keys(s.nodes).length} nodes · defence ${s.defence} · r = ${s.code.r}, d = ${s.code.d} · seed ${s.seed} · ${start.driver} driver`;
  }
  const joiningLive = !run.frames.length && !result && playing && run.start?.driver !== "sim";
  run.frames = run.frames.concat(frames);
  if (run.frames.length > MAX_FRAMES) run.frames = run.frames.filter((_, i, all) => (all.length - i) % 2);
  if (joiningLive) clock = latest();
  run.news.push(...news);
  run.result = result;
  return Boolean(result);
}

function showState(result) {
  if (!result) return setState("flow", !playing ? "paused" : run.result || latest() - clock > 2 ? "replay" : "live");
  if (!result.ok) return setState("bad", `not delivered: ${result.ended}`);
  if (result.missed.length) return setState("warn", `delivered, but ${result.missed[0]}`);
  setState("good", "delivered and verified");
}

function show() {
  const i = Math.max(0, run.frames.findLastIndex((f) => f.seconds <= clock));
  const frame = run.frames[i], result = finished() ? run.result : null;
  const view = [frame?.seconds, latest(), playing, Boolean(run.result)].join();
  if (!frame || view === shown) return;
  shown = view;
  showTopology(frame, earlierThan(i));
  showState(result);
  byId("tiles").replaceChildren(...panels.tiles(run.start, frame, earlierThan(i), result));
  byId("sinks").replaceChildren(...panels.sinks(run.start, frame, result));
  byId("chart").replaceChildren(...panels.chart(run.start, run.frames, i, earlierThan));
  byId("news").replaceChildren(...panels.news(run.news.filter((u) => result || u.seconds <= frame.seconds)));
  Object.assign(byId("time"), { max: latest(), value: clock });
  byId("clock").textContent = `${frame.seconds.toFixed(1)} of ${latest().toFixed(1)} s`;
  byId("play").textContent = result ? "Replay" : playing ? "Pause" : "Play";
}

byId("play").onclick = () => {
  if (finished()) [clock, playing] = [0, true];
  else playing = !playing;
};
byId("time").oninput = ({ target }) => {
  const atEnd = target.valueAsNumber >= 0.999 * target.max;
  [clock, playing] = atEnd ? [latest(), true] : [target.valueAsNumber, false];
  show();
};

let ticked = performance.now();
setInterval(() => {
  const now = performance.now();
  if (playing) clock = Math.min(clock + (now - ticked) / 1000, latest());
  ticked = now;
  show();
}, TICK);
poll(() => `assets/run?after=${latest()}&news=${run.news.length}`, TICK, take);
