apiVersion: v2
name: hitcurve-cache
description: An nginx or Varnish cache with the hitcurve sidecar beside it
type: application
version: 0.1.0
dependencies:
  # charts/hitcurve links to the library, so there is nothing to download.
  - name: hitcurve
    version: 0.1.0
