{{- if .Values.podMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "cache.name" . }}
  labels: {{- include "cache.labels" . | fromYaml | merge dict .Values.podMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "cache.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: hitcurve
{{- end }}
{{- if .Values.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "cache.name" . }}
  labels: {{- include "cache.labels" . | fromYaml | merge dict .Values.prometheusRule.labels | toYaml | nindent 4 }}
spec:
  groups:
    {{- range list "monitoring/rules.yaml" "monitoring/alerts.yaml" }}
    {{- ($.Files.Get . | fromYaml).groups | toYaml | nindent 4 }}
    {{- end }}
{{- end }}
{{- if .Values.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "cache.name" . }}-dashboard
  labels: {{- include "cache.labels" . | fromYaml | merge dict .Values.dashboard.labels | toYaml | nindent 4 }}
data:
  hitcurve.json: | {{- .Files.Get "monitoring/dashboard.json" | trim | nindent 4 }}
{{- end }}
