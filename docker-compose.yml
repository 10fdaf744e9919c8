# Written by "rlncd testnet render". Each node is a container and each link a network.
#
#   docker compose up --build
#       starts the nodes, plays the scenario below and prints the verified result
#   docker compose run --rm experiment --set defence=code --json
#       plays it again, changed; the exit status is the run's
#   docker compose down --volumes
#       removes it all, and the keys that the nodes have made

x-container: &container
  image: rlncd
  pull_policy: never # the first service builds it
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# A node runs the daemon, and emulates the links that name it first.
x-node: &node
  <<: *container
  command: [testnet, agent]
  dns: [127.0.0.1] # the name of a stopped neighbour is not looked up elsewhere

services:
  a:
    <<: *node
    build: {context: ".", args: [GO_IMAGE]}
    networks: [s--a, a--t1, a--c]
    volumes:
      - a-data:/data
  b:
    <<: *node
    depends_on: [a] # for the image
    networks: [s--b, b--t2, b--c]
    volumes:
      - b-data:/data
  c:
    <<: *node
    depends_on: [a] # for the image
    networks: [a--c, b--c, c--d]
    volumes:
      - c-data:/data
  d:
    <<: *node
    depends_on: [a] # for the image
    networks: [c--d, d--t1, d--t2]
    volumes:
      - d-data:/data
  s:
    <<: *node
    depends_on: [a] # for the image
    networks: [s--a, s--b]
    volumes:
      - s-data:/data
  t1:
    <<: *node
    depends_on: [a] # for the image
    networks: [a--t1, d--t1]
    volumes:
      - t1-data:/data
  t2:
    <<: *node
    depends_on: [a] # for the image
    networks: [b--t2, d--t2]
    volumes:
      - t2-data:/data

  # It reaches each node through a socket in that node's volume, and carries no rows.
  experiment:
    <<: *container
    entrypoint: [rlncd, testnet, conduct]
    network_mode: none
    healthcheck: {disable: true}
    depends_on: [a, b, c, d, s, t1, t2]
    volumes:
      - a-data:/nodes/a
      - b-data:/nodes/b
      - c-data:/nodes/c
      - d-data:/nodes/d
      - s-data:/nodes/s
      - t1-data:/nodes/t1
      - t2-data:/nodes/t2
    environment:
      # Edit anything here but which nodes and links there are.
      RLNCD_SCENARIO: |
        version: 1
        name: pollution
        seed: 1
        code:
          r: 32
          d: 3
          mtu: 1280
        defence: full
        forwarding: recode
        lane: paced
        nodes:
          a: {role: relay}
          b: {role: relay, attack: {kind: random, rows: all, vouch: true}}
          c: {role: relay}
          d: {role: relay}
          s: {role: source}
          t1: {role: sink}
          t2: {role: sink}
        links:
          - {from: s, to: a, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: a, to: t1, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: s, to: b, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: b, to: t2, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: a, to: c, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: b, to: c, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: c, to: d, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: d, to: t1, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
          - {from: d, to: t2, rate: 20mbit, delay: 10ms, loss: 10%, mtu: 1500, queue: 100ms}
        workload:
          size: 8MiB
          messages: 1
        timeout: 1m9s

networks:
  s--a: {internal: true}
  a--t1: {internal: true}
  s--b: {internal: true}
  b--t2: {internal: true}
  a--c: {internal: true}
  b--c: {internal: true}
  c--d: {internal: true}
  d--t1: {internal: true}
  d--t2: {internal: true}

volumes:
  a-data: {}
  b-data: {}
  c-data: {}
  d-data: {}
  s-data: {}
  t1-data: {}
  t2-data: {}
