# Small messages over four lossy hops, whose delays add up to 40 ms.
nodes:
  s: {role: source}
  a: {}
  b: {}
  c: {}
  t: {role: sink}
links:
  - {from: s, to: a, rate: 20mbit, delay: 10ms, loss: 10%}
  - {from: a, to: b, rate: 20mbit, delay: 10ms, loss: 10%}
  - {from: b, to: c, rate: 20mbit, delay: 10ms, loss: 10%}
  - {from: c, to: t, rate: 20mbit, delay: 10ms, loss: 10%}
workload: {size: 1KiB, messages: 100, interval: 50ms}
expect: {max_latency: 120ms}
