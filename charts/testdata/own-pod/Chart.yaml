apiVersion: v2
name: own-pod
description: A chart with an nginx of its own, to which the library adds the sidecar
version: 0.1.0
dependencies:
  - name: hitcurve
    version: 0.1.0
