apiVersion: v1
kind: Service
metadata:
  name: {{ include "cache.name" . }}
  labels: {{- include "cache.labels" . | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "cache.selector" . | nindent 4 }}
  ports:
    - {name: http, port: {{ .Values.service.port }}, targetPort: http}
