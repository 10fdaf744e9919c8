# The faster of two paths dies in mid-transfer and comes back.
nodes:
  s: {role: source}
  fast: {}
  slow: {}
  t: {role: sink}
links:
  - {from: s, to: fast, rate: 10mbit, delay: 10ms, loss: 5%}
  - {from: fast, to: t, rate: 10mbit, delay: 10ms, loss: 5%}
  - {from: s, to: slow, rate: 4mbit, delay: 30ms, loss: 5%}
  - {from: slow, to: t, rate: 4mbit, delay: 30ms, loss: 5%}
workload: {size: 5MiB}
events:
  - {at: 1s, kill: fast}
  - {at: 3s, start: fast}
expect: {max_time: 15s}
