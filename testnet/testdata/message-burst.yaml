# Small messages, faster than the path can take them. Rows through m reach the relay first.
nodes:
  s: {role: source}
  m: {}
  relay: {}
  t: {role: sink}
links:
  - {from: s, to: relay, rate: 20mbit, delay: 20ms}
  - {from: relay, to: t, rate: 20mbit, delay: 10ms}
  - {from: s, to: m, rate: 100mbit, delay: 5ms}
  - {from: m, to: relay, rate: 100mbit, delay: 5ms}
workload: {size: 1KiB, messages: 3000, interval: 100us}
