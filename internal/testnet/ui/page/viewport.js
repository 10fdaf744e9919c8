// Zoom and pan over the unit square, by wheel, drag, pinch, keys and buttons.
import { byId } from "./assets/base.js";

const MAX_ZOOM = 40, STEP = 1.5;
const KEY_PIXELS = 60;
const PIXELS_PER_LINE = 33; // of a wheel that counts lines

// viewport calls draw whenever the view or the size of svg has changed, at most
// once for each painting. It returns visit, which centres a point at a zoom.
export function viewport(svg, draw) {
  let zoom = 1, centre = { x: 0.5, y: 0.5 }, waiting = false;
  const box = () => svg.getBoundingClientRect();
  // span is the size of the unit square in pixels, with a margin for the nodes at its rim.
  const span = ({ width, height }) => ({ x: zoom * (width - Math.min(140, width / 6)), y: zoom * (height - Math.min(116, height / 4)) });

  function paint() {
    const { width, height } = box(), unit = span({ width, height });
    waiting = false;
    svg.classList.toggle("zoomed", zoom > 1);
    byId("zoom-out").disabled = byId("zoom-reset").disabled = zoom === 1;
    draw({ width, height, zoom, project: ({ x, y }) => ({ x: width / 2 + (x - centre.x) * unit.x, y: height / 2 + (y - centre.y) * unit.y }) });
  }

  // visit keeps the network in view, and centres it when zoomed out.
  function visit({ x, y }, wanted) {
    zoom = Math.min(MAX_ZOOM, Math.max(1, wanted));
    const reach = 0.5 * Math.min(1, zoom - 1), within = (v) => Math.min(0.5 + reach, Math.max(0.5 - reach, v));
    centre = { x: within(x), y: within(y) };
    if (!waiting) requestAnimationFrame(paint);
    waiting = true;
  }

  // move zooms by a factor, and takes what lay at one point of the screen to another.
  function move(factor, from = middle(), to = from) {
    const unit = span(box()), mid = middle();
    factor = Math.min(MAX_ZOOM, Math.max(1, zoom * factor)) / zoom;
    const along = (axis) => centre[axis] + (from[axis] - mid[axis] - (to[axis] - mid[axis]) / factor) / unit[axis];
    visit({ x: along("x"), y: along("y") }, zoom * factor);
  }
  function middle() {
    const { left, top, width, height } = box();
    return { x: left + width / 2, y: top + height / 2 };
  }
  const pan = (x, y) => move(1, { x: 0, y: 0 }, { x: x * KEY_PIXELS, y: y * KEY_PIXELS });
  const [zoomIn, zoomOut, reset] = [() => move(STEP), () => move(1 / STEP), () => visit(centre, 1)];
  const pointOf = (event) => ({ x: event.clientX, y: event.clientY });

  svg.addEventListener("wheel", (event) => {
    if (zoom === 1 && event.deltaY > 0 && !event.ctrlKey) return; // the page scrolls
    event.preventDefault();
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl held.
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_PER_LINE : 1) * (event.ctrlKey ? 4 : 1);
    move(2 ** (-Math.min(300, Math.max(-300, pixels)) / 300), pointOf(event));
  }, { passive: false });
  svg.ondblclick = (event) => move(event.shiftKey ? 0.5 : 2, pointOf(event));

  // One pointer drags. Two pinch about their middle.
  const pointers = new Map();
  function grip() {
    const [a, b = a] = pointers.values();
    return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, apart: Math.hypot(a.x - b.x, a.y - b.y) || 1 };
  }
  svg.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, pointOf(event));
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, pointOf(event));
    const after = grip();
    move(after.apart / before.apart, before, after);
  };
  svg.onpointerup = svg.onpointercancel = (event) => pointers.delete(event.pointerId);
  // Without this, the browser may take a pinch for a scroll and cancel its pointers.
  svg.addEventListener("touchmove", (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(), { passive: false });

  const keys = {
    "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: reset, Escape: reset,
    ArrowLeft: () => pan(1, 0), ArrowRight: () => pan(-1, 0), ArrowUp: () => pan(0, 1), ArrowDown: () => pan(0, -1),
  };
  document.addEventListener("keydown", (event) => {
    const taken = event.ctrlKey || event.metaKey || event.altKey || (event.key.startsWith("Arrow") && (zoom === 1 || event.target.matches("input")));
    if (taken || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
  [byId("zoom-in").onclick, byId("zoom-out").onclick, byId("zoom-reset").onclick] = [zoomIn, zoomOut, reset];

  new ResizeObserver(paint).observe(svg);
  paint();
  return { visit };
}
