# The code of distance 3 corrects two false rows in a generation, and this relay
# adds five. The run fails visibly, and delivers nothing false.
# With "--set defence=extended --set expect.ok=true" the file arrives.
defence: code
nodes:
  s: {role: source}
  m: {attack: {kind: random, rows: 5}}
  t: {role: sink}
links:
  - {from: s, to: m, rate: 20mbit, delay: 10ms}
  - {from: m, to: t, rate: 20mbit, delay: 10ms}
workload: {size: 1MiB}
expect: {ok: false}
