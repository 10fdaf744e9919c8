import { byId, bytes, count, element, outcomes, percent, poll, setState, span, tile } from "./assets/base.js";

let previous = null;

const peerName = (id) => Object.assign(element("code", "", `…${id.slice(-10)}`), { title: id });

// table takes its columns as {heading: item => content}.
function table(title, items, columns) {
  if (!items?.length) return "";
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", ...[cell].flat())));
  const rows = items.map((item) => row("td", Object.values(columns).map((cell) => cell(item))));
  const head = element("thead", "", row("th", Object.keys(columns)));
  return element("section", "card", element("h2", "", title), element("table", "", head, element("tbody", "", ...rows)));
}

// mbit returns how fast one of a peer's counters has grown since the last status.
function mbit(status, peer, counter) {
  const before = previous?.peers.find((p) => p.id === peer.id);
  const seconds = status.uptime_seconds - previous?.uptime_seconds;
  return before && seconds > 0 ? (8e-6 * Math.max(0, peer[counter] - before[counter])) / seconds : 0;
}

function tiles(s) {
  const total = (counter) => s.peers.reduce((sum, p) => sum + mbit(s, p, counter), 0).toFixed(1);
  const g = s.generations;
  return [
    tile("Peers", s.peers.filter((p) => p.connected).length, `connected, of ${s.peers.length}`),
    tile("Receiving", total("bytes_received"), "Mbit/s", "flow"),
    tile("Sending", total("bytes_sent"), "Mbit/s", "flow"),
    tile("Decoded", count(g.clean + g.corrected + g.extended + g.vouched), `generations, ${count(g.failed)} failed`),
    tile("Quarantines", count(s.quarantines), `and ${count(s.probations)} probations`, s.quarantines ? "bad" : ""),
    tile("Store", bytes(s.store.bytes), `in ${count(s.store.messages)} messages`),
  ];
}

const warnings = (s) => [
  ...(s.warnings ?? []),
  ...(s.reload?.error ? [`The last reload failed: ${s.reload.error}`] : []),
  ...(s.reload?.needs_restart ? [`These settings need a restart: ${s.reload.needs_restart.join(", ")}`] : []),
];

const tables = (s) => [
  table("Warnings", warnings(s), { Cause: (text) => span("bad", text) }),
  table("Peers", s.peers, {
    Peer: (p) => peerName(p.id),
    Link: (p) => (p.connected ? span("good", p.lane || "up") : span("bad", p.error || "down")),
    "In, Mbit/s": (p) => mbit(s, p, "bytes_received").toFixed(1),
    "Out, Mbit/s": (p) => mbit(s, p, "bytes_sent").toFixed(1),
    Loss: (p) => percent(p.loss),
    RTT: (p) => `${p.rtt_ms.toFixed(1)} ms`,
    "Rows sent": (p) => count(p.rows_sent),
    Useful: (p) => count(p.rows_useful),
    Useless: (p) => count(p.rows_useless),
    False: (p) => span(p.rows_false ? "bad" : "", count(p.rows_false)),
  }),
  table("Verdicts", s.verdicts, {
    Peer: (v) => peerName(v.peer),
    Standing: (v) => span(v.standing === "quarantined" ? "bad" : "warn", v.standing),
    Topic: (v) => v.topic,
    Evidence: (v) => `${v.false_rows} false rows in generation ${v.generation}`,
    Since: (v) => new Date(v.since).toLocaleTimeString(),
  }),
  table("Subscriptions", s.subscriptions, {
    Topic: (f) => f.topic,
    From: (f) => peerName(f.from),
    Messages: (f) => count(f.messages),
    Verified: (f) => bytes(f.verified_bytes),
    Generations: (f) => outcomes(f.generations),
    State: (f) => (f.unfinished && f.stuck ? span("bad", f.stuck) : f.unfinished ? "receiving" : "waiting"),
  }),
  table("Transfers", s.transfers, {
    Message: (t) => t.name,
    Topic: (t) => t.topic,
    Direction: (t) => t.direction,
    Progress: (t) => (t.size < 0 ? bytes(t.bytes) : `${bytes(t.bytes)} of ${bytes(t.size)}`),
    State: (t) => span({ delivered: "good", failed: "bad", expired: "bad" }[t.state] ?? "", t.state),
  }),
];

poll(() => "assets/status", 1000, (s) => {
  if (byId("peer").textContent !== s.peer_id) byId("peer").textContent = s.peer_id; // keeps a selection
  byId("about").textContent = `${s.version} · defence ${s.defence}`;
  if (s.attack?.active) setState("bad", `attacking: ${s.attack.kind}`);
  else setState("good", "running");
  byId("tiles").replaceChildren(...tiles(s));
  byId("tables").replaceChildren(...tables(s));
  previous = s;
});
