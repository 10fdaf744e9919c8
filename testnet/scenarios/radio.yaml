# Three radio hops with bursts of loss, jitter and reordering. The middle one
# fades for a while. An anchor and "<<" give the links the same conditions.
nodes:
  field: {role: source}
  mast1: {}
  mast2: {}
  base: {role: sink}
links:
  - &radio
    between: [field, mast1]
    rate: 6mbit
    delay: 8ms
    jitter: 3ms
    reorder: 1%
    loss: 3%
    burst: {enter: 1%, exit: 20%}
  - {<<: *radio, between: [mast1, mast2]}
  - {<<: *radio, between: [mast2, base]}
workload: {size: 3MiB}
events:
  - {at: 2s, change: {between: [mast1, mast2], rate: 2mbit, loss: 25%}}
  - {at: 4s, change: {between: [mast1, mast2], rate: 6mbit, loss: 3%}}
