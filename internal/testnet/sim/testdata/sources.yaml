# Two sources, one near and fast, share the last link.
nodes: {near: {role: source}, far: {role: source}, a: {}, t: {role: sink}}
links:
  - {from: near, to: a, rate: 100mbit, delay: 1ms}
  - {from: far, to: a, rate: 20mbit, delay: 40ms, loss: 10%}
  - {from: a, to: t, rate: 20mbit, delay: 10ms, loss: 5%}
workload: {size: 8MiB}
