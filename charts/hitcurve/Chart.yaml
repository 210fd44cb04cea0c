apiVersion: v2
name: hitcurve
description: Templates that add the hitcurve sidecar to a pod of your own
type: library
version: 0.1.0
