{{/* Short enough that a Service's name can add a suffix to it. */}}
{{- define "exoplex.name" -}}
{{- $name := ternary .Release.Name (printf "%s-exoplex" .Release.Name) (contains "exoplex" .Release.Name) -}}
{{- $name | trunc 54 | trimSuffix "-" -}}
{{- end -}}

{{- define "exoplex.selector" -}}
app.kubernetes.io/name: exoplex
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "exoplex.labels" -}}
{{ include "exoplex.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
{{- end -}}

{{- define "exoplex.image" -}}
{{- with .Values.image -}}
{{- if .digest -}}
{{ .repository }}@{{ .digest }}
{{- else -}}
{{ .repository }}:{{ .tag | default $.Chart.AppVersion }}
{{- end -}}
{{- end -}}
{{- end -}}

{{/* With the next one, this meets the "restricted" Pod Security Standard. */}}
{{- define "exoplex.pod" -}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  seccompProfile:
    type: RuntimeDefault
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- range $field := list "nodeSelector" "affinity" }}
{{- with get $.Values $field }}
{{ $field }}:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
tolerations:
  {{- with .Values.tolerations }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
  {{- /* Leave a dead node at once, not after five minutes. The first toleration that fits counts. */}}
  {{- range list "unreachable" "not-ready" }}
  - key: node.kubernetes.io/{{ . }}
    operator: Exists
    effect: NoExecute
    tolerationSeconds: 3
  {{- end }}
{{- end -}}

{{- define "exoplex.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end -}}

{{/* The operator's environment: where its certificate store is. */}}
{{- define "exoplex.store" -}}
{{- $store := .Values.store -}}
{{- if gt (len (compact (list .Values.redis.enabled $store.url $store.existingSecret))) 1 -}}
{{- fail "Set only one of redis.enabled, store.url and store.existingSecret." -}}
{{- end -}}
{{- if and $store.privateCA (not $store.existingSecret) -}}
{{- fail "store.privateCA needs store.existingSecret, which holds the ca.crt." -}}
{{- end -}}
{{- if contains "@" ($store.url | default "") -}}
{{- fail "store.url would show its password in the Deployment. Use store.existingSecret." -}}
{{- end -}}
{{- if .Values.redis.enabled -}}
- name: EXOPLEX_STORE
  value: redis://{{ include "exoplex.name" . }}-redis:6379
- name: EXOPLEX_STORE_PASSWORD_SECRET
  value: {{ include "exoplex.name" . }}-redis
{{- else if $store.url -}}
- name: EXOPLEX_STORE
  value: {{ $store.url | quote }}
{{- else if $store.existingSecret -}}
- name: EXOPLEX_STORE
  valueFrom:
    secretKeyRef:
      name: {{ $store.existingSecret | quote }}
      key: url
- name: EXOPLEX_STORE_PASSWORD
  valueFrom:
    secretKeyRef:
      name: {{ $store.existingSecret | quote }}
      key: password
      optional: true
{{- end -}}
{{- end -}}
