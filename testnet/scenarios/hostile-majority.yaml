# Three of the sink's four neighbours are hostile, and one of those behaves well
# at first. The one honest path is enough.
nodes:
  s: {role: source}
  honest: {}
  forger: {attack: {kind: forge, vouch: true}}
  sleeper: {attack: {kind: random, rows: all, vouch: true}}
  miser: {attack: {kind: withhold}}
  t: {role: sink}
links:
  - {from: s, to: honest, rate: 5mbit, delay: 10ms, loss: 5%}
  - {from: s, to: forger, rate: 5mbit, delay: 5ms}
  - {from: s, to: sleeper, rate: 5mbit, delay: 5ms}
  - {from: s, to: miser, rate: 5mbit, delay: 5ms}
  - {from: honest, to: t, rate: 5mbit, delay: 10ms, loss: 5%}
  - {from: forger, to: t, rate: 5mbit, delay: 5ms}
  - {from: sleeper, to: t, rate: 5mbit, delay: 5ms}
  - {from: miser, to: t, rate: 5mbit, delay: 5ms}
workload: {size: 3MiB}
events:
  - {at: 1s, start_attack: sleeper}
expect:
  quarantined: [forger, sleeper]
