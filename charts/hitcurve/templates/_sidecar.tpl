{{/*
Each template takes the including chart's root context. A pod includes both
hitcurve.initContainers and hitcurve.containers, and "native" fills one of them.
*/}}

{{- define "hitcurve.initContainers" -}}
{{- if .Values.hitcurve.native }}{{ include "hitcurve.sidecar" .Values.hitcurve }}{{ end }}
{{- end }}

{{- define "hitcurve.containers" -}}
{{- if not .Values.hitcurve.native }}{{ include "hitcurve.sidecar" .Values.hitcurve }}{{ end }}
{{- end }}

{{- define "hitcurve.volumes" -}}
- name: hitcurve-config
  configMap:
    name: {{ include "hitcurve.configMapName" . }}
- name: hitcurve-state
  {{- .Values.hitcurve.stateVolume | default (dict "emptyDir" dict) | toYaml | nindent 2 }}
{{- end }}

{{- define "hitcurve.configMap" -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "hitcurve.configMapName" . }}
data:
  hitcurve.yaml: {{ toYaml .Values.hitcurve.config | quote }}
{{- end }}

{{- define "hitcurve.configMapName" -}}
{{ .Release.Name }}-{{ .Chart.Name }}-sidecar
{{- end }}

{{/* The container, from this chart's values. */}}
{{- define "hitcurve.sidecar" -}}
- name: hitcurve
  image: {{ quote .image }}
  imagePullPolicy: {{ .imagePullPolicy }}
  {{- if .native }}
  restartPolicy: Always
  {{- end }}
  args:
    - serve
    - --config.file=/etc/hitcurve/hitcurve.yaml
    - --state.dir=/var/lib/hitcurve
    - --web.listen-address=:{{ .port }}
    {{- range .args }}
    - {{ quote . }}
    {{- end }}
  ports:
    - {name: hitcurve, containerPort: {{ .port }}}
  volumeMounts:
    - {name: hitcurve-config, mountPath: /etc/hitcurve, readOnly: true}
    - {name: hitcurve-state, mountPath: /var/lib/hitcurve}
    {{- range .volumeMounts }}
    - {{ toJson . }}
    {{- end }}
  {{- range $field, $value := pick . "resources" "securityContext" "readinessProbe" "livenessProbe" }}
  {{- with $value }}
  {{ $field }}: {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- end }}
{{- end }}
