# charts/exoplex with its default values, written by scripts/render-install.ts. Do not edit.
# Put your own image's name in it, as docs/install.md shows.
apiVersion: v1
kind: Namespace
metadata:
  name: exoplex-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Source: exoplex/templates/disruption-budget.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: exoplex
  namespace: "exoplex-system"
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
spec:
  maxUnavailable: 1
  # A replica that is broken must not hold up the draining of its node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: exoplex
      app.kubernetes.io/instance: "exoplex"
      app.kubernetes.io/component: operator

---
# Source: exoplex/templates/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: exoplex
  namespace: exoplex-system
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: principals.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: Principal
    listKind: PrincipalList
    singular: principal
    plural: principals
    shortNames:
      - prin
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Gateway
          type: string
          jsonPath: .status.gateway
        - name: ID
          type: string
          jsonPath: .status.id
          priority: 1
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: "An authority or a customer: a key, and the statements published under it."
          type: object
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                keySecret:
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: "A Secret in this namespace that holds the Ed25519 private key, as PKCS#8 PEM. Default: a key is generated and kept in a Secret."
                logic:
                  type: string
                  maxLength: 16384
                  description: Statements published under this party's key.
                id:
                  type: string
                  maxLength: 43
                  pattern: ^[-A-Za-z0-9_]{43}$
                  description: "Instead of a key: the ID of a party that lives elsewhere."
                url:
                  type: string
                  maxLength: 512
                  pattern: ^https?:\/\/([-A-Za-z0-9.]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(\/[-A-Za-z0-9._~/]*)?$
                  description: "With id: that party is an NSP, and this is its peer API."
              x-kubernetes-validations:
                - rule: "!has(self.id) || !(has(self.keySecret) || has(self.logic))"
                  message: "is for a party that cannot sign here: remove keySecret and logic"
                  fieldPath: .id
                - rule: "!has(self.url) || has(self.id)"
                  message: needs spec.id, by which the replies of that NSP are checked
                  fieldPath: .url
              description: "An authority or a customer: a key, and the statements published under it."
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                id:
                  type: string
                  description: "The party's ID: the hash of its public key."
                gateway:
                  type: string
                  description: The customer's gateway pod.
                attachSecret:
                  type: string
                  description: The Secret that its attach containers mount.
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: nsps.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: NSP
    listKind: NSPList
    singular: nsp
    plural: nsps
    shortNames:
      - xnsp
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Roots
          type: string
          jsonPath: .status.summary
        - name: ID
          type: string
          jsonPath: .status.id
          priority: 1
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: "A network service provider: a routing domain with its own key, roots and switches."
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                keySecret:
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: "A Secret in this namespace that holds the Ed25519 private key, as PKCS#8 PEM. Default: a key is generated and kept in a Secret."
                logic:
                  type: string
                  maxLength: 16384
                  description: Statements published under this party's key.
                trust:
                  type: object
                  properties:
                    prefixRoots:
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: object
                        properties:
                          principal:
                            type: string
                            maxLength: 317
                            pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The party whose delegations ground ownership.
                          prefixes:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 49
                              x-kubernetes-validations:
                                - rule: isCIDR(self) || isIP(self)
                                  message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                            description: "Trust it for this space only. Default: all."
                        required:
                          - principal
                      description: Whose delegations ground ownership of prefixes.
                    policyFrom:
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 317
                        pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: Also believe the ownPrefix that these parties' published rules conclude.
                  required:
                    - prefixRoots
                  description: Whom this NSP believes about who owns a prefix.
                accept:
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      anyone:
                        type: boolean
                        description: Every party. Only true is valid, and it stands alone.
                      principals:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 317
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        description: The party is one of these.
                      except:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 317
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        description: The party is none of these.
                      anyTag:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 381
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                        description: The party holds at least one of these tags.
                      allTags:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 381
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                        description: The party holds all of these tags.
                      logic:
                        type: string
                        minLength: 1
                        maxLength: 16384
                        description: Rules from which qualified(?Party) can be proved.
                    x-kubernetes-validations:
                      - rule: has(self.anyone) || has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic)
                        message: "a match must not be empty: write anyone: true, or give one of principals, except, anyTag, allTags, logic"
                      - rule: "!has(self.anyone) || self.anyone"
                        message: "can only be true: to pick fewer parties, remove it and give principals or tags"
                        fieldPath: .anyone
                      - rule: "!has(self.anyone) || !(has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic))"
                        message: "stands alone: remove it, or remove principals, except, anyTag, allTags, logic"
                        fieldPath: .anyone
                  x-kubernetes-validations:
                    - rule: size(self) > 0
                      message: "must not be empty: remove accept to admit the parties of this namespace, or add a match such as {principals: [a]}"
                  description: "Who may link to it: a party that fits one match. Default: its own namespace."
                export:
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      to:
                        type: object
                        properties:
                          anyone:
                            type: boolean
                            description: Every party. Only true is valid, and it stands alone.
                          principals:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 317
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The party is one of these.
                          except:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 317
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The party is none of these.
                          anyTag:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 381
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                            description: The party holds at least one of these tags.
                          allTags:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 381
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                            description: The party holds all of these tags.
                          logic:
                            type: string
                            minLength: 1
                            maxLength: 16384
                            description: Rules from which qualified(?Party) can be proved.
                        x-kubernetes-validations:
                          - rule: has(self.anyone) || has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic)
                            message: "a match must not be empty: write anyone: true, or give one of principals, except, anyTag, allTags, logic"
                          - rule: "!has(self.anyone) || self.anyone"
                            message: "can only be true: to pick fewer parties, remove it and give principals or tags"
                            fieldPath: .anyone
                          - rule: "!has(self.anyone) || !(has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic))"
                            message: "stands alone: remove it, or remove principals, except, anyTag, allTags, logic"
                            fieldPath: .anyone
                        description: "The neighbours that are offered the route. Default: all."
                      origins:
                        type: object
                        properties:
                          anyone:
                            type: boolean
                            description: Every party. Only true is valid, and it stands alone.
                          principals:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 317
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The party is one of these.
                          except:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 317
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The party is none of these.
                          anyTag:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 381
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                            description: The party holds at least one of these tags.
                          allTags:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 381
                              pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                            description: The party holds all of these tags.
                          logic:
                            type: string
                            minLength: 1
                            maxLength: 16384
                            description: Rules from which qualified(?Party) can be proved.
                        x-kubernetes-validations:
                          - rule: has(self.anyone) || has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic)
                            message: "a match must not be empty: write anyone: true, or give one of principals, except, anyTag, allTags, logic"
                          - rule: "!has(self.anyone) || self.anyone"
                            message: "can only be true: to pick fewer parties, remove it and give principals or tags"
                            fieldPath: .anyone
                          - rule: "!has(self.anyone) || !(has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic))"
                            message: "stands alone: remove it, or remove principals, except, anyTag, allTags, logic"
                            fieldPath: .anyone
                        description: "The customers whose routes are offered. Default: all."
                    x-kubernetes-validations:
                      - rule: has(self.to) || has(self.origins)
                        message: an export entry must give to, origins or both
                  x-kubernetes-validations:
                    - rule: size(self) > 0
                      message: "must not be empty: remove export to offer every route to every neighbour, or add an entry such as {to: {principals: [n1]}}"
                  description: "A route is offered only where one entry fits. Default: all routes, everywhere."
                switches:
                  minItems: 1
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                        description: Unique within the NSP.
                      nodeSelector:
                        type: object
                        additionalProperties:
                          type: string
                          maxLength: 63
                        x-kubernetes-validations:
                          - rule: size(self) > 0 && size(self) <= 32
                            message: must hold 1 to 32 labels
                        description: The labels of the nodes that its pod may run on.
                      tolerations:
                        maxItems: 32
                        type: array
                        items:
                          type: object
                          properties:
                            key:
                              type: string
                              maxLength: 317
                              description: "The key of the taint. Default: any."
                            operator:
                              type: string
                              enum:
                                - Equal
                                - Exists
                              description: "Default: Equal."
                            value:
                              type: string
                              maxLength: 63
                              description: The value of the taint.
                            effect:
                              type: string
                              enum:
                                - NoSchedule
                                - PreferNoSchedule
                                - NoExecute
                              description: "Default: any."
                        description: Its pod's tolerations.
                      resources:
                        type: object
                        properties:
                          requests:
                            type: object
                            properties:
                              cpu:
                                type: string
                                maxLength: 20
                                pattern: ^[0-9]+(\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$
                                description: Such as "500m" or "2".
                              memory:
                                type: string
                                maxLength: 20
                                pattern: ^[0-9]+(\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$
                                description: Such as "256Mi".
                            description: What its pod is sure of.
                          limits:
                            type: object
                            properties:
                              cpu:
                                type: string
                                maxLength: 20
                                pattern: ^[0-9]+(\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$
                                description: Such as "500m" or "2".
                              memory:
                                type: string
                                maxLength: 20
                                pattern: ^[0-9]+(\.[0-9]+)?(m|k|[MGT]|[KMGT]i)?$
                                description: Such as "256Mi".
                            description: The most that its pod may use.
                        description: Its pod's compute resources.
                      datapath:
                        type: string
                        enum:
                          - Auto
                          - Kernel
                          - Userspace
                        description: "Default: Auto, which is the kernel's where the node has it."
                      external:
                        type: object
                        properties:
                          datapathId:
                            type: string
                            maxLength: 16
                            pattern: ^[0-9a-fA-F]{16}$
                            description: The datapath ID that the switch reports.
                          ports:
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: object
                              properties:
                                number:
                                  type: integer
                                  minimum: 1
                                  maximum: 65279
                                  description: The OpenFlow port.
                                link:
                                  type: string
                                  maxLength: 317
                                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                  description: The PeeringLink on it, as name or namespace/name.
                                trunk:
                                  type: string
                                  maxLength: 63
                                  pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                                  description: The switch of this NSP that the trunk on it leads to.
                                vxlan:
                                  type: object
                                  properties:
                                    remote:
                                      type: string
                                      maxLength: 49
                                      x-kubernetes-validations:
                                        - rule: isIP(self)
                                          message: must be an IPv4 or IPv6 address, such as 192.0.2.7
                                      description: The far end of the tunnel, in a range that the installer allowed.
                                  required:
                                    - remote
                                  description: "Where the other end is a pod: the VXLAN endpoint that is bridged to this port."
                              required:
                                - number
                              x-kubernetes-validations:
                                - rule: "(has(self.link) ? 1 : 0) + (has(self.trunk) ? 1 : 0) == 1"
                                  message: a port must give either link or trunk
                            description: What is plugged into each port.
                        required:
                          - datapathId
                        description: An OpenFlow 1.3 switch that somebody else runs.
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "!has(self.external) || !(has(self.nodeSelector) || has(self.tolerations) || has(self.resources) || has(self.datapath))"
                        message: "has no pod: remove nodeSelector, tolerations, resources, datapath"
                        fieldPath: .external
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: must not use a name twice
                  description: "Its switches. Default: one Open vSwitch pod named main."
                trunks:
                  minItems: 1
                  maxItems: 256
                  type: array
                  items:
                    type: object
                    properties:
                      from:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                        description: One switch.
                      to:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                        description: Another.
                      cost:
                        type: integer
                        minimum: 1
                        maximum: 65535
                        description: "Counts only inside the NSP. Default: 1."
                    required:
                      - from
                      - to
                  description: The links between its own switches.
                stitchports:
                  minItems: 1
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                        description: What a link calls it.
                      switch:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                        description: "The switch that has it. Default: the first."
                      interface:
                        type: string
                        maxLength: 15
                        pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                        description: "The interface: the node's, or with network, the one that Multus makes in the pod."
                      network:
                        type: string
                        maxLength: 317
                        pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        description: "A Multus NetworkAttachmentDefinition in this namespace. Default: the pod joins the host network."
                      port:
                        type: integer
                        minimum: 1
                        maximum: 65279
                        description: On an external switch, the OpenFlow port instead.
                      grants:
                        minItems: 1
                        maxItems: 64
                        type: array
                        items:
                          type: object
                          properties:
                            vlans:
                              minItems: 1
                              maxItems: 256
                              type: array
                              items:
                                type: integer
                                minimum: 1
                                maximum: 4094
                              description: The VLANs that may be claimed.
                            to:
                              type: object
                              properties:
                                anyone:
                                  type: boolean
                                  description: Every party. Only true is valid, and it stands alone.
                                principals:
                                  minItems: 1
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 317
                                    pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                  description: The party is one of these.
                                except:
                                  minItems: 1
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 317
                                    pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                  description: The party is none of these.
                                anyTag:
                                  minItems: 1
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 381
                                    pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                                  description: The party holds at least one of these tags.
                                allTags:
                                  minItems: 1
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 381
                                    pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                                  description: The party holds all of these tags.
                                logic:
                                  type: string
                                  minLength: 1
                                  maxLength: 16384
                                  description: Rules from which qualified(?Party) can be proved.
                              x-kubernetes-validations:
                                - rule: has(self.anyone) || has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic)
                                  message: "a match must not be empty: write anyone: true, or give one of principals, except, anyTag, allTags, logic"
                                - rule: "!has(self.anyone) || self.anyone"
                                  message: "can only be true: to pick fewer parties, remove it and give principals or tags"
                                  fieldPath: .anyone
                                - rule: "!has(self.anyone) || !(has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic))"
                                  message: "stands alone: remove it, or remove principals, except, anyTag, allTags, logic"
                                  fieldPath: .anyone
                              description: Who may claim them.
                          required:
                            - vlans
                            - to
                        description: Who may claim which VLANs.
                    required:
                      - name
                      - grants
                    x-kubernetes-validations:
                      - rule: "(has(self.interface) ? 1 : 0) + (has(self.port) ? 1 : 0) == 1"
                        message: a stitchport must give either interface or port
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: must not use a name twice
                  description: Interfaces on which customers arrive by VLAN.
                flowSetup:
                  type: string
                  enum:
                    - Eager
                    - FirstPacket
                  description: "FirstPacket authorises a pair when its first packet arrives. Default: Eager."
              required:
                - trust
              description: "A network service provider: a routing domain with its own key, roots and switches."
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                id:
                  type: string
                  description: "The party's ID: the hash of its public key."
                summary:
                  type: string
                  description: The heart of the spec, for kubectl get.
                numbers:
                  type: object
                  additionalProperties:
                    type: integer
                  description: The numbers in use in its flow tables, kept here so that a restart moves none.
                url:
                  type: string
                  description: The peer API of its install, for exoplex export.
                linked:
                  type: array
                  items:
                    type: object
                    properties:
                      link:
                        type: string
                        description: The PeeringLink, or a name made up for another install's.
                      id:
                        type: string
                        description: The party's ID.
                      name:
                        type: string
                        description: The Principal in this namespace that has that ID.
                      role:
                        type: string
                        enum:
                          - Customer
                          - NSP
                        description: What the party is.
                      up:
                        type: boolean
                        description: Whether the link carries routes.
                    required:
                      - link
                      - id
                      - role
                      - up
                  description: The parties in other installs that are linked to it.
                switches:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: As in spec.switches.
                      pod:
                        type: string
                        description: Its pod.
                      cutOff:
                        type: boolean
                        description: Nothing is sent to it until it confirms its flows.
                      datapath:
                        type: string
                        enum:
                          - Kernel
                          - Userspace
                          - External
                        description: What forwards.
                      datapathReason:
                        type: string
                        description: Why Auto chose that datapath.
                      secret:
                        type: string
                        description: The Secret with an external switch's TLS files.
                      lacks:
                        type: array
                        items:
                          type: string
                        description: OpenFlow features that it works without.
                      tunnels:
                        type: array
                        items:
                          type: object
                          properties:
                            port:
                              type: integer
                              description: The switch's OpenFlow port.
                            remote:
                              type: string
                              description: The address of the pod at the other end.
                            udpPort:
                              type: integer
                              description: The UDP port of both ends.
                            vni:
                              type: integer
                              description: The VXLAN network identifier.
                          required:
                            - port
                            - remote
                            - udpPort
                            - vni
                        description: What to set up on its ports that face pods.
                    required:
                      - name
                  description: Its switches.
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: delegations.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: Delegation
    listKind: DelegationList
    singular: delegation
    plural: delegations
    shortNames:
      - dlg
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Issuer
          type: string
          jsonPath: .spec.issuer
        - name: Subject
          type: string
          jsonPath: .spec.subject
        - name: Prefixes
          type: string
          jsonPath: .spec.prefixes
        - name: Tags
          type: string
          jsonPath: .spec.tags
        - name: Not-After
          type: string
          jsonPath: .spec.notAfter
          priority: 1
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: One party gives another prefixes, tags or both.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                issuer:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The party that gives. It signs, so it must be in this object's namespace.
                subject:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The party that receives.
                prefixes:
                  minItems: 1
                  maxItems: 256
                  type: array
                  items:
                    type: string
                    maxLength: 49
                    x-kubernetes-validations:
                      - rule: isCIDR(self) || isIP(self)
                        message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                  description: Prefixes given, with all that is inside them.
                tags:
                  minItems: 1
                  maxItems: 256
                  type: array
                  items:
                    type: string
                    maxLength: 381
                    pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                  description: Tags given.
                delegable:
                  type: boolean
                  description: "Whether the subject may pass the tags on; prefixes always can be. Default: false."
                notAfter:
                  type: string
                  maxLength: 35
                  pattern: ^[0-9]{4}-[0-9]{2}-[0-9]{2}T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,9})?(Z|[+-]([01][0-9]|2[0-3]):[0-5][0-9])$
                  format: date-time
                  description: "When the delegation ends. Default: never."
                signed:
                  type: string
                  maxLength: 131072
                  pattern: ^[-A-Za-z0-9_]+$
                  description: "From exoplex sign: the certificate, or revocation, of an issuer that is offline."
              required:
                - issuer
                - subject
              x-kubernetes-validations:
                - rule: has(self.prefixes) || has(self.tags)
                  message: a Delegation must give prefixes, tags or both
              description: One party gives another prefixes, tags or both.
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: peeringlinks.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: PeeringLink
    listKind: PeeringLinkList
    singular: peeringlink
    plural: peeringlinks
    shortNames:
      - plink
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: From
          type: string
          jsonPath: .spec.from
        - name: To
          type: string
          jsonPath: .spec.to
        - name: Cost
          type: integer
          jsonPath: .spec.cost
          priority: 1
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: A link to an NSP, from a customer or another NSP. It carries traffic both ways.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                from:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The NSP that asks, or a Principal, which makes it a customer. It signs, so it must be in this object's namespace.
                to:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The NSP that is asked. Its accept decides.
                cost:
                  type: integer
                  minimum: 1
                  maximum: 65535
                  description: "Added to the cost of a path. Default: 1."
                fromSwitch:
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                  description: "The switch of from. Default: its first."
                toSwitch:
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                  description: "The switch of to. Default: its first."
                attach:
                  type: object
                  properties:
                    pods:
                      type: object
                      properties:
                        matchLabels:
                          type: object
                          additionalProperties:
                            type: string
                            maxLength: 63
                          x-kubernetes-validations:
                            - rule: size(self) > 0 && size(self) <= 32
                              message: must hold 1 to 32 labels
                          description: The labels that the pod bears.
                      required:
                        - matchLabels
                      description: A pod in this namespace that runs exoplex's attach container.
                    vxlan:
                      type: object
                      properties:
                        remote:
                          type: string
                          maxLength: 49
                          x-kubernetes-validations:
                            - rule: isIP(self)
                              message: must be an IPv4 or IPv6 address, such as 192.0.2.7
                          description: The far end of the tunnel, in a range that the installer allowed.
                        probe:
                          type: boolean
                          description: "With false, the link counts as up whether or not the host answers. Default: true."
                      required:
                        - remote
                      description: A Linux host outside the cluster.
                    stitchport:
                      type: object
                      properties:
                        name:
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                          description: A stitchport of the NSP.
                        vlan:
                          type: integer
                          minimum: 1
                          maximum: 4094
                          description: A VLAN that the NSP grants to this customer.
                      required:
                        - name
                        - vlan
                      description: A VLAN on an interface of the NSP.
                  x-kubernetes-validations:
                    - rule: "(has(self.pods) ? 1 : 0) + (has(self.vxlan) ? 1 : 0) + (has(self.stitchport) ? 1 : 0) == 1"
                      message: must give exactly one of pods, vxlan and stitchport
                  description: "Where a customer's end is. Default: in a gateway pod that the operator runs."
                mac:
                  type: string
                  maxLength: 17
                  pattern: ^[0-9a-fA-F][02468aceACE](:[0-9a-fA-F]{2}){5}$
                  description: "The MAC address of a customer's own equipment. Default: 02:65:78:00:00:02."
              required:
                - from
                - to
              x-kubernetes-validations:
                - rule: self.from != self.to
                  message: "must differ from spec.from: a link joins two parties"
                  fieldPath: .to
              description: A link to an NSP, from a customer or another NSP. It carries traffic both ways.
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                pod:
                  type: string
                  description: With attach.pods, the pod that has the link.
                mtu:
                  type: integer
                  description: With attach, the largest packet that the switch's tunnels carry.
                commands:
                  type: array
                  items:
                    type: string
                  description: With attach.vxlan, the shell commands to run on the host, as root.
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: routes.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: Route
    listKind: RouteList
    singular: route
    plural: routes
    shortNames:
      - xroute
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Origin
          type: string
          jsonPath: .spec.origin
        - name: Prefix
          type: string
          jsonPath: .spec.prefix
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: A customer announces a prefix that it owns.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                origin:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The customer that owns the prefix and receives its packets. It signs, so it must be in this object's namespace.
                prefix:
                  type: string
                  maxLength: 49
                  x-kubernetes-validations:
                    - rule: isCIDR(self) || isIP(self)
                      message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                  description: The prefix announced.
              required:
                - origin
                - prefix
              description: A customer announces a prefix that it owns.
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: pathpolicies.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: PathPolicy
    listKind: PathPolicyList
    singular: pathpolicy
    plural: pathpolicies
    shortNames:
      - pathpol
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Owner
          type: string
          jsonPath: .spec.owner
        - name: Prefix
          type: string
          jsonPath: .spec.prefix
        - name: Remote
          type: string
          jsonPath: .spec.remote
        - name: Direction
          type: string
          jsonPath: .spec.direction
        - name: Requires
          type: string
          jsonPath: .status.summary
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Which NSPs may carry the packets of an owner's prefix.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                owner:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The party that owns prefix. It signs, so it must be in this object's namespace.
                prefix:
                  type: string
                  maxLength: 49
                  x-kubernetes-validations:
                    - rule: isCIDR(self) || isIP(self)
                      message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                  description: The owner's side.
                remote:
                  type: string
                  maxLength: 49
                  x-kubernetes-validations:
                    - rule: isCIDR(self) || isIP(self)
                      message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                  description: "The other side. Default: anywhere."
                direction:
                  type: string
                  enum:
                    - Inbound
                    - Outbound
                    - Both
                  description: "Packets to prefix, from it, or both. Default: Both."
                require:
                  type: object
                  properties:
                    anyone:
                      type: boolean
                      description: Every party. Only true is valid, and it stands alone.
                    principals:
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 317
                        pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The party is one of these.
                    except:
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 317
                        pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The party is none of these.
                    anyTag:
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 381
                        pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                      description: The party holds at least one of these tags.
                    allTags:
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 381
                        pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                      description: The party holds all of these tags.
                    logic:
                      type: string
                      minLength: 1
                      maxLength: 16384
                      description: Rules from which qualified(?Party) can be proved.
                  x-kubernetes-validations:
                    - rule: has(self.anyone) || has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic)
                      message: "a match must not be empty: write anyone: true, or give one of principals, except, anyTag, allTags, logic"
                    - rule: "!has(self.anyone) || self.anyone"
                      message: "can only be true: to pick fewer parties, remove it and give principals or tags"
                      fieldPath: .anyone
                    - rule: "!has(self.anyone) || !(has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic))"
                      message: "stands alone: remove it, or remove principals, except, anyTag, allTags, logic"
                      fieldPath: .anyone
                  description: What every NSP on the path must be.
              required:
                - owner
                - prefix
                - require
              x-kubernetes-validations:
                - rule: "!has(self.remote) || self.prefix.contains(':') == self.remote.contains(':')"
                  message: "must be of the same family as spec.prefix: both IPv4 or both IPv6"
                  fieldPath: .remote
              description: Which NSPs may carry the packets of an owner's prefix.
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                summary:
                  type: string
                  description: The heart of the spec, for kubectl get.
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: connectivitypolicies.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: ConnectivityPolicy
    listKind: ConnectivityPolicyList
    singular: connectivitypolicy
    plural: connectivitypolicies
    shortNames:
      - connpol
    categories:
      - exoplex
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Owner
          type: string
          jsonPath: .spec.owner
        - name: Prefix
          type: string
          jsonPath: .spec.prefix
        - name: Allows
          type: string
          jsonPath: .status.summary
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Whom a customer will talk to. Traffic flows only when both ends allow it.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                owner:
                  type: string
                  maxLength: 317
                  pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  description: The customer that allows the traffic. It signs, so it must be in this object's namespace.
                prefix:
                  type: string
                  maxLength: 49
                  x-kubernetes-validations:
                    - rule: isCIDR(self) || isIP(self)
                      message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                  description: "The owner's side. Default: all that it announces."
                allow:
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      anyone:
                        type: boolean
                        description: Every party. Only true is valid, and it stands alone.
                      principals:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 317
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        description: The party is one of these.
                      except:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 317
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        description: The party is none of these.
                      anyTag:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 381
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                        description: The party holds at least one of these tags.
                      allTags:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 381
                          pattern: ^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\/)?[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*:[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                        description: The party holds all of these tags.
                      logic:
                        type: string
                        minLength: 1
                        maxLength: 16384
                        description: Rules from which qualified(?Party) can be proved.
                      prefixes:
                        minItems: 1
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 49
                          x-kubernetes-validations:
                            - rule: isCIDR(self) || isIP(self)
                              message: must be an IPv4 or IPv6 prefix, such as 192.168.10.0/24 or 2001:db8::/32
                        description: The far address is inside one of these. May stand alone, or go with any field.
                    x-kubernetes-validations:
                      - rule: has(self.anyone) || has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic) || has(self.prefixes)
                        message: "a match must not be empty: write anyone: true, or give one of principals, except, anyTag, allTags, logic, prefixes"
                      - rule: "!has(self.anyone) || self.anyone"
                        message: "can only be true: to pick fewer parties, remove it and give principals or tags"
                        fieldPath: .anyone
                      - rule: "!has(self.anyone) || !(has(self.principals) || has(self.except) || has(self.anyTag) || has(self.allTags) || has(self.logic))"
                        message: "stands alone: remove it, or remove principals, except, anyTag, allTags, logic"
                        fieldPath: .anyone
                  x-kubernetes-validations:
                    - rule: size(self) > 0
                      message: "must not be empty: add a match such as {principals: [b]}, or delete the policy to allow nobody"
                  description: The other end's origin must fit one of these.
              required:
                - owner
                - allow
              description: Whom a customer will talk to. Traffic flows only when both ends allow it.
            status:
              description: What the operator made of this object.
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about; -1 until the operator has seen one.
                  type: integer
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "Ready: the object is in force in the switches."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word, for scripts.
                      message:
                        type: string
                        description: "Why, for people: what to change."
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status changed.
                      observedGeneration:
                        type: integer
                        description: The generation that was judged.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: The Ready condition.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                summary:
                  type: string
                  description: The heart of the spec, for kubectl get.
              default:
                observedGeneration: -1

---
# Source: exoplex/templates/crds.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: queries.exoplex.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: exoplex.dev
  scope: Namespaced
  names:
    kind: Query
    listKind: QueryList
    singular: query
    plural: queries
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          description: A question from the exoplex command to the operator. It lives for a moment.
          type: object
          required:
            - spec
          properties:
            spec:
              type: object
              properties:
                key:
                  type: string
                  maxLength: 64
                  description: The X25519 public key to seal the answer for, in base64url.
                question:
                  type: string
                  maxLength: 262144
                  description: What is asked, as JSON. Without it, this object only shows that its maker may ask.
                namespaces:
                  maxItems: 1000
                  type: array
                  items:
                    type: string
                    maxLength: 63
                    pattern: ^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$
                  description: The other namespaces in which the caller has made a Query of this name and key.
              required:
                - key
              x-kubernetes-validations:
                - rule: self == oldSelf
                  message: cannot be changed
            status:
              type: object
              properties:
                answer:
                  type: string
                  maxLength: 1048576
                  description: Sealed for spec.key.

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: exoplex-operator
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [exoplex.dev]
    resources: [principals, nsps, delegations, peeringlinks, routes, pathpolicies, connectivitypolicies]
    verbs: [list, watch]
  - apiGroups: [exoplex.dev]
    resources:
      - principals/status
      - nsps/status
      - delegations/status
      - peeringlinks/status
      - routes/status
      - pathpolicies/status
      - connectivitypolicies/status
    verbs: [patch]
  # Live queries: it answers them, and clears away those that are left behind, finalizers and all.
  - apiGroups: [exoplex.dev]
    resources: [queries]
    verbs: [get, list, watch, patch, delete]
  - apiGroups: [exoplex.dev]
    resources: [queries/status]
    verbs: [patch]
  # Signing keys and pods' TLS credentials, each in its party's namespace.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: ['']
    resources: [pods]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: exoplex-view
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
rules:
  - apiGroups: [exoplex.dev]
    resources: [principals, nsps, delegations, peeringlinks, routes, pathpolicies, connectivitypolicies]
    verbs: [get, list, watch]

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: exoplex-edit
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
rules:
  - apiGroups: [exoplex.dev]
    resources: [principals, nsps, delegations, peeringlinks, routes, pathpolicies, connectivitypolicies]
    verbs: [create, update, patch, delete, deletecollection]

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: exoplex-query
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
rules:
  - apiGroups: [exoplex.dev]
    resources: [queries]
    verbs: [create, get, delete]

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: exoplex-operator
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: exoplex-operator
subjects:
  - kind: ServiceAccount
    name: exoplex
    namespace: "exoplex-system"

---
# Source: exoplex/templates/peering.yaml
# What the leader has heard of other installs, for the next. Asking for links needs this too.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: exoplex-heard
  namespace: "exoplex-system"
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [exoplex-heard]
    verbs: [update]

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: exoplex-home
  namespace: "exoplex-system"
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
rules:
  # Its own keys, and the store's password.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get, create]
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [exoplex-operator-keys, exoplex-redis]
    verbs: [list, watch, update]
  # The election. Kubernetes cannot confine `create` to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [exoplex]
    verbs: [get, list, watch, update]
  # The leader labels its own pod, for Services to select.
  - apiGroups: ['']
    resources: [pods]
    verbs: [list, watch, patch]

---
# Source: exoplex/templates/peering.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: exoplex-heard
  namespace: "exoplex-system"
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: exoplex-heard
subjects:
  - kind: ServiceAccount
    name: exoplex
    namespace: "exoplex-system"

---
# Source: exoplex/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: exoplex-home
  namespace: "exoplex-system"
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: exoplex-home
subjects:
  - kind: ServiceAccount
    name: exoplex
    namespace: "exoplex-system"

---
# Source: exoplex/templates/monitoring.yaml
# Headless, and with every replica in it, ready or not: each is scraped and tested for itself.
apiVersion: v1
kind: Service
metadata:
  name: exoplex-metrics
  namespace: "exoplex-system"
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
    app.kubernetes.io/component: metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/component: operator
  ports:
    - name: metrics
      port: 8081
      targetPort: health

---
# Source: exoplex/templates/operator.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: exoplex
  namespace: exoplex-system
  labels:
    app.kubernetes.io/name: exoplex
    app.kubernetes.io/instance: "exoplex"
    app.kubernetes.io/version: "0.1.0"
spec:
  # One holds the Lease and leads; the others stand by. Switches forward while none leads.
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      app.kubernetes.io/name: exoplex
      app.kubernetes.io/instance: "exoplex"
      app.kubernetes.io/component: operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: exoplex
        app.kubernetes.io/instance: "exoplex"
        app.kubernetes.io/version: "0.1.0"
        app.kubernetes.io/component: operator
    spec:
      serviceAccountName: exoplex
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      tolerations:
        - key: node.kubernetes.io/unreachable
          operator: Exists
          effect: NoExecute
          tolerationSeconds: 3
        - key: node.kubernetes.io/not-ready
          operator: Exists
          effect: NoExecute
          tolerationSeconds: 3
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: exoplex
              app.kubernetes.io/instance: "exoplex"
              app.kubernetes.io/component: operator
      containers:
        - name: operator
          image: "exoplex:0.1.0"
          imagePullPolicy: IfNotPresent
          args:
            - operator
            - --namespace=exoplex-system
            - --lease=exoplex
            - --pod=$(POD_NAME)
            - --image=exoplex:0.1.0
            - --image-pull-policy=IfNotPresent
            - --peer-hold-time=90
            - --peer-confirm-time=5
            - --health-port=8081
            - --log-level=info
            - --certificate-lifetime=3600
          env:
            - { name: MALLOC_ARENA_MAX, value: '2' }
            - name: POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
          ports:
            - name: health
              containerPort: 8081
          startupProbe:
            httpGet: { path: /healthz, port: health }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 90
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            periodSeconds: 3
            timeoutSeconds: 3
          terminationMessagePolicy: FallbackToLogsOnError
          resources:
            requests:
              cpu: 100m
              memory: 512Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
