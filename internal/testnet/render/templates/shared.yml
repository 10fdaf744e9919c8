{{- define "workload"}}{{if .}}
      - {type: bind, source: {{quote .}}, target: /workload, read_only: true}
{{- end}}{{end -}}

{{- define "deploy"}}
    deploy:
      endpoint_mode: dnsrr
{{- if .}}
      placement: {constraints: [{{quote (print "node.hostname == " .)}}]}
{{- end}}{{end -}}

{{- define "scenario"}}
    environment:
      # Edit anything here but which nodes and links there are.
      RLNCD_SCENARIO: |
{{- range .ScenarioLines}}
        {{.}}
{{- end}}
{{- range .ScenarioRest}}
      {{.Name}}: {{quote .Value}}
{{- end}}{{end -}}
