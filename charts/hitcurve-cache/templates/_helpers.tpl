{{- define "cache.name" -}}
{{ printf "%s-cache" .Release.Name }}
{{- end }}

{{- define "cache.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ quote .Release.Name }}
{{- end }}

{{- define "cache.labels" -}}
{{ include "cache.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end }}

{{- define "cache.confinement" -}}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}

{{/* What the containers of nginx and varnishd have in common. */}}
{{- define "cache.server" -}}
ports:
  - {name: http, containerPort: 8080}
readinessProbe:
  tcpSocket: {port: http}
resources: {{- toYaml .Values.resources | nindent 2 }}
{{ include "cache.confinement" . }}
{{- end }}
