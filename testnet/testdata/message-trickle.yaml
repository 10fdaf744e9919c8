# Small messages that fill a fifth of a slow path. m has fast links to both of its relays.
nodes:
  s: {role: source}
  m: {}
  first: {}
  second: {}
  t: {role: sink}
links:
  - {from: s, to: first, rate: 2mbit, delay: 20ms}
  - {from: first, to: second, rate: 2mbit, delay: 20ms}
  - {from: second, to: t, rate: 2mbit, delay: 20ms}
  - {from: s, to: m, rate: 20mbit, delay: 10ms}
  - {from: m, to: first, rate: 20mbit, delay: 10ms}
  - {from: m, to: second, rate: 20mbit, delay: 10ms}
workload: {size: 1KiB, messages: 1500, interval: 20ms}
