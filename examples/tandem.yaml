# One LRU cache behind another, under each replication strategy and approximation.
traffic: {objects: 1000000, zipf: 0.8}
caches:
  - {name: edge, next: shield}
  - {name: shield}
sweep:
  replication: [lce, "lcp:0.25", lcd]
  capacity: [1000objects, 10000objects]
  approximation: [che, refined, poisson]
