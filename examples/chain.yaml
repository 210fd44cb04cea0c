# Six LRU caches in a row, where neighbours depend on each other the most.
traffic: {objects: 1000000, zipf: 0.8}
caches:
  - {name: c1, next: c2}
  - {name: c2, next: c3}
  - {name: c3, next: c4}
  - {name: c4, next: c5}
  - {name: c5, next: c6}
  - {name: c6}
sweep:
  replication: [lce, "lcp:0.25", lcd]
  capacity: [1000objects, 10000objects]
  approximation: [che, refined, poisson]
