# Every kind of link setting and event of the first release, and an attacker that is caught.
version: 1
name: everything
seed: 3
code: {r: 16, d: 3, mtu: 1280}
defence: full
forwarding: recode
lane: paced
nodes:
  s: {role: source}
  a: {}
  b: {role: relay}
  m: {attack: {kind: random, rows: all, vouch: true, seed: 5}}
  t: {role: sink}
links:
  - {from: s, to: a, rate: 4mbit, delay: 10ms, loss: 5%, jitter: 1ms, queue: 50ms, mtu: 1400}
  - {between: [a, t], rate: 4mbit, delay: 10ms, reorder: 2%, duplicate: 2%, burst: {enter: 1%, exit: 50%, loss: 80%}}
  - {from: s, to: m, rate: 4mbit, delay: 5ms}
  - {from: m, to: t, rate: 4mbit, delay: 5ms}
  - {from: s, to: b, rate: 1mbit}
workload: {size: 200kB, messages: 3, interval: 400ms}
events:
  - {at: 100ms, kill: b}
  - {at: 200ms, start: b}
  - {at: 300ms, cut: [s, b]}
  - {at: 400ms, restore: [s, b]}
  - {at: 500ms, change: {between: [s, a], rate: 5mbit}}
  - {at: 600ms, stop_attack: m}
  - {at: 700ms, start_attack: m}
expect: {ok: true, min_goodput: 100kbit, min_share: 1%, max_time: 30s, max_latency: 20s, max_useless: 90%}
timeout: 60s
