# The honest path of the tests with a hostile neighbour.
nodes: {s: {role: source}, a: {}, t: {role: sink}}
links:
  - {from: s, to: a, rate: 10mbit, delay: 10ms, loss: 1%}
  - {from: a, to: t, rate: 10mbit, delay: 10ms, loss: 1%}
workload: {size: 8MiB}
timeout: 30s
