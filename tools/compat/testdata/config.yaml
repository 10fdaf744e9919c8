# Every setting of the first release, away from its default. No daemon runs with this file.
version: 1
listen: [/ip4/127.0.0.1/udp/4002/quic-v1, /ip6/::1/udp/4002/quic-v1]
peers: [/dns4/relay.example.org/udp/4001/quic-v1/p2p/12D3KooWPykSaeRSe82bKxhVmJT8UC3va32LYdBHfRKFxDyV62s3]
allow: [12D3KooWKYkMzrqWgkJcPFApDfsSqemiBu8MDwYCQEYuW6LLsWT5]
http: 127.0.0.1:9090
lane: quic
offload: false
rate_cap: 2.5 MB/s
links:
  - {peer: 12D3KooWPykSaeRSe82bKxhVmJT8UC3va32LYdBHfRKFxDyV62s3, rows: to, rate_cap: 5mbit}
defence: extended
forwarding: route
code: {r: 64, d: 5, mtu: 1400}
subscriptions:
  - {topic: results, from: 12D3KooWKYkMzrqWgkJcPFApDfsSqemiBu8MDwYCQEYuW6LLsWT5, out: inbox}
max_message: 20 MB
retention: {age: 2 hours, size: 1GiB}
memory: 128MiB
discovery:
  mdns: true
  dht: true
  bootstrap: [/ip4/192.0.2.1/udp/4001/quic-v1/p2p/12D3KooWKYkMzrqWgkJcPFApDfsSqemiBu8MDwYCQEYuW6LLsWT5]
log: {level: debug, format: json}
attack: {kind: flip, rows: all, share: 10%, vouch: true, seed: 7}
