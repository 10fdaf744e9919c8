# A run that fails, for the keys that say why.
nodes:
  s: {role: source}
  t: {role: sink}
links:
  - {from: s, to: t, rate: 1mbit}
workload: {size: 500kB}
events:
  - {at: 500ms, cut: [s, t]}
expect: {ok: false}
