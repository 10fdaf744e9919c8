# Written by "rlncd testnet render". Every machine of the swarm needs the image.
#
#   docker stack deploy --resolve-image never -c stack.yml NAME
#
# Its nodes stay up, and carry what you send. To play the scenario, deploy experiment.yml instead.
# A link is an overlay network, with a service that emulates its rate, delay and loss.
# A sink writes what the sources send on the topic "testnet" into /data/received.
version: "3.8"

x-container: &container
  image: {{quote .Image}}
  read_only: true
  cap_drop: [ALL]
  dns: [127.0.0.1] # the name of a stopped neighbour is not looked up elsewhere

services:
{{- range .Nodes}}
  {{quote .Slug}}:
    <<: *container
    command: [run, --config, /config.yaml]
    networks: [{{range $i, $l := .Links}}{{if $i}}, {{end}}{{$l.Slug}}{{end}}]
    volumes: ["{{.Slug}}-data:/data"]
    configs: [{source: {{quote .Slug}}, target: /config.yaml}]
    secrets: [{source: {{quote .Slug}}, target: /data/key.pem, uid: "65532", gid: "65532", mode: 0400}]
{{- template "deploy" .Host}}
{{- end}}
{{- range .Links}}
  {{.Slug}}:
    <<: *container
    command: [testnet, link, "--listen=:4001", "--to={{.Second.Slug}}:4001", "--seed={{$.LinkSeed .First.Name .Second.Name}}"{{range .Flags}}, {{quote .}}{{end}}]
    networks: [{{.Slug}}]
    healthcheck: {disable: true}
{{- template "deploy" .First.Host}}
{{- end}}

networks:
{{- range .Links}}
  {{.Slug}}: {driver: overlay, internal: true}
{{- end}}

volumes:
{{- range .Nodes}}
  {{.Slug}}-data: {}
{{- end}}

configs:
{{- range .Nodes}}
  {{quote .Slug}}: {file: ./{{.Slug}}/config.yaml}
{{- end}}

secrets:
{{- range .Nodes}}
  {{quote .Slug}}: {file: ./{{.Slug}}/key.pem}
{{- end}}
