apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "cache.name" . }}
  labels: {{- include "cache.labels" . | nindent 4 }}
data: {{- include (printf "cache.%s.files" .Values.server) . | nindent 2 }}
---
{{ include "hitcurve.configMap" . }}
