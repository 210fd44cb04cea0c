{{/* varnishncsa logs into a FIFO, so that no volume fills up. */}}
{{- define "cache.varnish.files" -}}
default.vcl: |
  vcl 4.1;
  backend origin {
    .host = "{{ .Values.origin.host }}";
    .port = "{{ .Values.origin.port }}";
  }
  {{- with .Values.varnish.extraVCL }}{{ nindent 2 . }}{{ end }}
log-format: |
  {"time":%{sec}t.%{usec_frac}t,"method":"%m","host":"%{Host}i","uri":"%U%q","status":%s,"bytes":%b,"cache":"%{Varnish:handling}x","length":"%{VSL:RespHeader:Content-Length}x","range":"%{Content-Range}o","cache_control":"%{Cache-Control}o","age":"%{Age}o","ttl":"%{VSL:Hit[2]}x","grace":"%{VSL:Hit[3]}x","keep":"%{VSL:Hit[4]}x","hit_for_miss":"%{VSL:HitMiss[1]}x"}
{{- end }}

{{/* The arguments that shape the cache, which the sidecar reads too. */}}
{{- define "cache.varnish.args" -}}
{{ concat (list "-s" (printf "malloc,%s" .Values.size) "-p" "vsl_reclen=4000") .Values.varnish.args | toJson }}
{{- end }}

{{- define "cache.varnish.containers" -}}
- name: varnish
  image: {{ quote .Values.varnish.image }}
  command: [varnishd, -F, -j, none, -n, /var/lib/varnish/work, -a, ":8080", -T, "127.0.0.1:6082", -f, /etc/cache/default.vcl]
  args: {{ include "cache.varnish.args" . }}
  volumeMounts:
    - {name: config, mountPath: /etc/cache, readOnly: true}
    - {name: work, mountPath: /var/lib/varnish}
  {{- include "cache.server" . | nindent 2 }}
- name: varnishncsa
  image: {{ quote .Values.varnish.image }}
  # Opened for reading too, the FIFO never breaks: varnishncsa waits out a
  # restart of the sidecar, and does not take the pod out of service by exiting.
  command:
    - sh
    - -ec
    - |
      test -p /run/access/log || mkfifo -m 666 /run/access/log
      exec varnishncsa -n /var/lib/varnish/work -t off -j -f /etc/cache/log-format 1<>/run/access/log
  env:
    - {name: VSM_NOPID, value: "1"} # varnishd is in another PID namespace
  volumeMounts:
    - {name: config, mountPath: /etc/cache, readOnly: true}
    - {name: work, mountPath: /var/lib/varnish}
    - {name: access, mountPath: /run/access}
  resources:
    requests: {cpu: 10m, memory: 32Mi}
    limits: {memory: 256Mi}
  {{- include "cache.confinement" . | nindent 2 }}
{{- end }}

{{- define "cache.varnish.volumes" -}}
- {name: work, emptyDir: {medium: Memory}}
- {name: access, emptyDir: {medium: Memory}}
{{- end }}

{{- define "cache.varnish.sidecar" -}}
args:
  - --source=/run/access/log
  - {{ include "cache.varnish.args" . | fromJsonArray | join " " | printf "--varnish.args=%s" | quote }}
volumeMounts: [{name: access, mountPath: /run/access}]
{{- end }}
