# An experiment. Check this file with "rlncd check FILE", and run it with
# "rlncd testnet run FILE".
# Lines that start with "#" and no space show a default or an example.
version: 1
seed: 1

# What a sink does about false rows: none, code, extended or full.
#defence: full
# recode mixes rows at a relay. route passes them on unmixed.
#forwarding: recode
#lane: paced
#code: {r: 32, d: 3, mtu: 1280}

nodes:
  s: {role: source}
  # uplink and downlink limit all of a node's links together.
  a: {}
#  b: {uplink: 10mbit, downlink: 50mbit}
  # Kinds of attack: random, codeword, flip, forge, replay, withhold, lie,
  # jam, hop, rewind, sybil and greedy.
  m: {attack: {kind: random, rows: 2}}
  t: {role: sink}

# Rows travel "from" one node "to" the other, or both ways with "between".
# The conditions apply to each direction, on UDP datagrams.
links:
  - {from: s, to: a, rate: 20mbit, delay: 10ms, loss: 10%}
  - {from: a, to: t, rate: 20mbit, delay: 10ms, loss: 10%}
  - {from: s, to: m, rate: 10mbit, delay: 20ms}
  - {between: [m, t], rate: 10mbit, delay: 20ms}
#  - from: s
#    to: t
#    rate: 2mbit
#    delay: 40ms
#    jitter: 5ms
#    reorder: 1%
#    duplicate: 1%
#    burst: {enter: 1%, exit: 20%, loss: 100%}
#    mtu: 1400
#    queue: 100ms
#    back: {rate: 1mbit, queue: 50 packets}
  # In place of a rate, "trace: FILE" replays a Mahimahi trace.

# Or {file: PATH}, or {size: 1KiB, messages: 100, interval: 50ms} for latency.
workload: {size: 8MiB}

#events:
#  - {at: 1s, kill: a}
#  - {at: 2s, start: a}
#  - {at: 2s, change: {between: [s, m], rate: 5mbit, loss: 20%}}
#  - {at: 3s, cut: [m, t]}
#  - {at: 4s, restore: [m, t]}
#  - {at: 4s, stop_attack: m}

# A run that misses one of these exits with status 1.
#expect: {ok: true, min_share: 30%, max_time: 30s}

#timeout: 60s
