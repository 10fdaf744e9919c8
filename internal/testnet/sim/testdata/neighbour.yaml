# m hangs off the only relay.
nodes: {s: {role: source}, a: {}, t: {role: sink}, m: {}}
links:
  - {from: s, to: a, rate: 20mbit, delay: 10ms}
  - {from: a, to: t, rate: 20mbit, delay: 10ms}
  - {between: [m, a], rate: 20mbit, delay: 10ms}
workload: {size: 20MiB}
timeout: 3s
