# m hangs off the only relay, and is there before the sink. The file outlasts the run.
nodes: {s: {role: source}, a: {}, t: {role: sink}, m: {}}
links:
  - {from: s, to: a, rate: 20mbit, delay: 10ms}
  - {from: a, to: t, rate: 20mbit, delay: 10ms}
  - {between: [a, m], rate: 20mbit, delay: 10ms}
workload: {size: 40MiB}
events: [{at: 500ms, start: t}]
timeout: 14s
