# The sink needs both of its links, and the honest x mixes the polluter's rows into one of them.
nodes: {s: {role: source}, x: {}, y: {}, t: {role: sink}, m: {attack: {kind: random, rows: all}}}
links:
  - {from: s, to: x, rate: 10mbit, delay: 15ms}
  - {from: s, to: y, rate: 10mbit, delay: 15ms}
  - {from: s, to: m, rate: 10mbit, delay: 5ms}
  - {from: m, to: x, rate: 10mbit, delay: 5ms}
  - {from: x, to: t, rate: 10mbit, delay: 15ms}
  - {from: y, to: t, rate: 10mbit, delay: 15ms}
workload: {size: 10MiB}
events: [{at: 500ms, stop_attack: m}]
