# Settings of an rlncd daemon. Check this file with "rlncd check FILE", and use
# it with "rlncd run --config FILE". Flags beat RLNCD_* variables, which beat it.
# Lines that start with "#" and no space show a default or an example.
# SIGHUP reloads peers, allow, subscriptions, topics and log.level.
version: 1

listen:
  - /ip4/0.0.0.0/udp/4001/quic-v1

# Peers to dial, redial and allow. "rlncd id" on a node prints its peer ID.
#peers:
#  - /dns4/relay.example.org/udp/4001/quic-v1/p2p/PEER_ID

# Other peers that may connect: their IDs, or "any".
#allow:
#  - PEER_ID

# Serve /metrics, /healthz and a live page, all read-only. Off unless set.
#http: 127.0.0.1:9090

# Write a source's messages into a folder, which is relative to this file.
#subscriptions:
#  - {topic: results, from: PEER_ID, out: inbox}
# The largest message that a subscription takes.
#max_message: 100GiB

# On a topic that this daemon sends, count only these sinks' receipts.
#topics:
#  - {topic: results, sinks: [PEER_ID]}

# paced ignores random loss and backs off on queueing. quic uses QUIC datagrams.
#lane: paced
# Let the kernel segment and coalesce datagrams.
#offload: true
# The most to send on each link. No cap unless set.
#rate_cap: 50mbit
# Settings for single peers. Rows go "both" ways, only "to" the peer, or only "from" it.
#links:
#  - {peer: PEER_ID, rows: to, rate_cap: 5mbit}

# What to do about false rows: none, code, extended or full.
#defence: full
# recode mixes rows at a relay. route passes them on unmixed.
#forwarding: recode
# The code with which this daemon sends: r rows in a generation, of which d-1
# may be false, in IP packets of at most mtu bytes.
#code: {r: 32, d: 3, mtu: 1280}

# What a source keeps for sinks that come late.
#retention: {age: 7d, size: 10GiB}
#memory: 256MiB

# Find peers on the local network, or in a private DHT. They still need "allow".
#discovery:
#  mdns: false
#  bootstrap:
#    - /ip4/192.0.2.1/udp/4001/quic-v1/p2p/PEER_ID

#log: {level: info, format: console}

# For experiments only: attack this daemon's own peers.
#attack: {kind: random, rows: 2}
#attack_target: {topic: docs, from: PEER_ID} # for the kinds jam, hop, rewind, sybil and greedy
