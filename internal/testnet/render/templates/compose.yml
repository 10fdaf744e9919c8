# Written by "rlncd testnet render". Each node is a container and each link a network.
#
#   docker compose up{{if .Build}} --build{{end}}
#       starts the nodes, plays the scenario below and prints the verified result
#   docker compose run --rm experiment --set defence=code --json
#       plays it again, changed; the exit status is the run's
#   docker compose down --volumes
#       removes it all, and the keys that the nodes have made

x-container: &container
  image: {{quote .Image}}
{{- if .Build}}
  pull_policy: never # the first service builds it
{{- end}}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# A node runs the daemon, and emulates the links that name it first.
x-node: &node
  <<: *container
  command: [testnet, agent]
  dns: [127.0.0.1] # the name of a stopped neighbour is not looked up elsewhere

services:
{{- range $place, $_ := .Nodes}}
  {{quote .Slug}}:
    <<: *node
{{- if and $.Build (not $place)}}
    build: {context: {{quote $.Build}}, args: [GO_IMAGE]}
{{- else if $.Build}}
    depends_on: [{{quote (index $.Nodes 0).Slug}}] # for the image
{{- end}}
{{- if .Links}}
    networks: [{{range $i, $l := .Links}}{{if $i}}, {{end}}{{$l.Slug}}{{end}}]
{{- else}}
    network_mode: none
{{- end}}
    volumes:
      - {{.Slug}}-data:/data
{{- if eq .Role "source"}}{{template "workload" $.Scenario.Workload.File}}{{end}}
{{- end}}

  # It reaches each node through a socket in that node's volume, and carries no rows.
  experiment:
    <<: *container
    entrypoint: [rlncd, testnet, conduct]
    network_mode: none
    healthcheck: {disable: true}
    depends_on: [{{range $i, $n := .Nodes}}{{if $i}}, {{end}}{{quote $n.Slug}}{{end}}]
    volumes:
{{- range .Nodes}}
      - {{.Slug}}-data:/nodes/{{.Slug}}
{{- end}}
{{- template "workload" .Scenario.Workload.File}}
{{- template "scenario" .}}

networks:
{{- range .Links}}
  {{.Slug}}: {internal: true{{if $.OwnSubnets}}, ipam: {config: [{subnet: {{subnet .Index}}}]}{{end}}}
{{- end}}

volumes:
{{- range .Nodes}}
  {{.Slug}}-data: {}
{{- end}}
