# Two sinks behind one shared link.
nodes: {s: {role: source}, a: {}, fast: {role: sink}, slow: {role: sink}}
links:
  - {from: s, to: a, rate: 20mbit, delay: 10ms}
  - {from: a, to: fast, rate: 20mbit, delay: 10ms}
  - {from: a, to: slow, rate: 20mbit, delay: 10ms}
workload: {size: 16MiB}
timeout: 120s
