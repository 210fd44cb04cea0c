# A tree of 21 caches, small enough to simulate.
traffic: {objects: 100000, zipf: 0.8}
caches:
  - {name: leaves, copies: 16, next: middle}
  - {name: middle, copies: 4, next: root}
  - {name: root}
sweep:
  replication: [lce, "lcp:0.25", lcd]
  capacity: 1000objects
  approximation: [che, refined, poisson]
