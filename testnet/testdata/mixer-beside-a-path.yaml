# The sink needs both of its links. One comes from the honest mixer x, which m also feeds.
nodes:
  s: {role: source}
  direct: {}
  feeder: {}
  m: {}
  x: {}
  t: {role: sink}
links:
  - {from: s, to: direct, rate: 20mbit, delay: 10ms}
  - {from: direct, to: t, rate: 20mbit, delay: 10ms}
  - {from: s, to: feeder, rate: 20mbit, delay: 10ms}
  - {from: feeder, to: x, rate: 20mbit, delay: 10ms}
  - {from: s, to: m, rate: 20mbit, delay: 10ms}
  - {from: m, to: x, rate: 20mbit, delay: 10ms}
  - {from: x, to: t, rate: 20mbit, delay: 10ms}
workload: {size: 24MiB}
