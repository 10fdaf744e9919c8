# All rows pass the honest mixer x. Either of a and m could fill its link to the sink.
nodes:
  s: {role: source}
  a: {}
  m: {}
  x: {}
  t: {role: sink}
links:
  - {from: s, to: a, rate: 20mbit, delay: 10ms, loss: 5%}
  - {from: a, to: x, rate: 20mbit, delay: 10ms, loss: 5%}
  - {from: s, to: m, rate: 20mbit, delay: 10ms, loss: 5%}
  - {from: m, to: x, rate: 20mbit, delay: 10ms, loss: 5%}
  - {from: x, to: t, rate: 20mbit, delay: 10ms, loss: 5%}
workload: {size: 20MiB}
