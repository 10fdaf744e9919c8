# Written by "rlncd testnet render". Every machine of the swarm needs the image.
#
#   docker stack deploy --resolve-image never -c experiment.yml NAME
#       starts the nodes and plays the scenario below
#   docker service logs --raw --follow NAME_experiment
#       shows the verified result
#   docker service update --detach --force --args '--set defence=code --json' NAME_experiment
#       plays it again, changed
#   docker stack rm NAME
#       removes it all
version: "3.8"

x-container: &container
  image: {{quote .Image}}
  read_only: true
  cap_drop: [ALL]
  dns: [127.0.0.1] # the name of a stopped neighbour is not looked up elsewhere
  healthcheck: {disable: true} # a swarm would hide and replace a node that the scenario keeps down
  secrets: [{source: token, target: /token, uid: "65532", gid: "65532", mode: 0400}]

# A node runs the daemon, and emulates the links that name it first.
x-node: &node
  <<: *container
  command: [testnet, agent, --token-file, /token]
  volumes: [/data]

services:
{{- range .Nodes}}
  {{quote .Slug}}:
    <<: *node
    networks: [{{range $i, $l := .Links}}{{if $i}}, {{end}}{{$l.Slug}}{{else}}{{quote .Slug}}{{end}}]
{{- template "deploy" .Host}}
{{- end}}

  # It reaches each node over one of that node's networks, and carries no rows.
  experiment:
    <<: *container
    entrypoint: [rlncd, testnet, conduct, --token-file, /token]
    networks: [{{range $i, $name := .ControlNetworks}}{{if $i}}, {{end}}{{quote $name}}{{end}}]
    deploy:
      endpoint_mode: dnsrr
      restart_policy: {condition: none}
      update_config: {failure_action: continue}
      placement: {constraints: [node.role == manager]}
{{- if .Scenario.Workload.File}}
    volumes:
{{- template "workload" .Scenario.Workload.File}}
{{- end}}
{{- template "scenario" .}}

networks:
{{- range .Links}}
  {{.Slug}}: {driver: overlay, internal: true}
{{- end}}
{{- range .Nodes}}{{if not .Links}}
  {{quote .Slug}}: {driver: overlay, internal: true}
{{- end}}{{end}}

secrets:
  token: {file: ./experiment.token}
