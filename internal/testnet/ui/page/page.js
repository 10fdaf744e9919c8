// The page keeps the run's frames and plays them by its own clock, so that a
// simulation that took an instant can be watched too. #t=2.5 holds it at a time.
import { byId, poll, setState } from "./assets/base.js";
import * as crowd from "./crowd.js";
import * as panels from "./panels.js";
import { topology } from "./topology.js";

const TICK = 100; // ms
const RATE_WINDOW = 0.75; // s
const MAX_FRAMES = 4000, MIN_FRAMES = 64;
const MAX_LINK_STATES = 200_000; // over all frames
const NETWORKS = { real: ", real links", mixed: ", emulated on real links" };

const run = { start: null, frames: [], news: [], result: null };
const held = /^#t=(\d+\.?\d*)$/.exec(location.hash);
let clock = held ? Number(held[1]) : 0;
let playing = !held;
let picture, many, shown;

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
    many = crowd.isMany(s);
    picture = topology(byId("topology"), start, places, many);
    byId("sinks").classList.toggle("many", many);
    if (many) byId("chart-title").textContent = "Progress, %: median and range";
    byId("name").textContent = s.name;
    byId("about").textContent = `${Object.keys(s.nodes).length} nodes · defence ${s.defence} · r = ${s.code.r}, d = ${s.code.d} · seed ${s.seed} · ${start.driver} driver${NETWORKS[start.network] ?? ""}`;
  }
  const joiningLive = !run.frames.length && !result && playing && run.start?.driver !== "sim";
  run.frames = run.frames.concat(frames);
  const room = Math.min(MAX_FRAMES, Math.max(MIN_FRAMES, MAX_LINK_STATES / (run.frames[0]?.snapshot.links.length ?? 1)));
  if (run.frames.length > room) run.frames = run.frames.filter((_, i, all) => (all.length - i) % 2);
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
  picture.show(frame, earlierThan(i));
  showState(result);
  byId("tiles").replaceChildren(...panels.tiles(run.start, frame, earlierThan(i), result));
  const { sinks, chart } = many ? crowd : panels, news = many ? crowd.condense(run) : run.news;
  if (many) byId("sinks-title").textContent = crowd.title(frame, result);
  byId("sinks").replaceChildren(...sinks(run.start, frame, result));
  byId("chart").replaceChildren(...chart(run.start, run.frames, i, earlierThan));
  byId("news").replaceChildren(...panels.news(news.filter((u) => result || u.seconds <= frame.seconds)));
  Object.assign(byId("time"), { max: latest(), value: clock });
  byId("clock").textContent = `${frame.seconds.toFixed(1)} of ${latest().toFixed(1)} s`;
  byId("play").textContent = result ? "Replay" : playing ? "Pause" : "Play";
}

byId("play").onclick = () => {
  if (finished()) [clock, playing] = [0, true];
  else playing = !playing;
};
// The rows are made anew for each frame, so that a press may never become a click.
byId("sinks").onpointerdown = byId("sinks").onclick = ({ target }) => {
  const name = target.closest(".slow-row")?.dataset.name;
  if (name) picture.visit(name);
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
