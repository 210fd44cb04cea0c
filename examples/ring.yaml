# Nine caches in a ring. A request starts at any, and tries four before the origin.
traffic: {objects: 1000000, zipf: 0.8}
hops: 4
caches:
  - {name: r1, users: 1, next: r2}
  - {name: r2, users: 1, next: r3}
  - {name: r3, users: 1, next: r4}
  - {name: r4, users: 1, next: r5}
  - {name: r5, users: 1, next: r6}
  - {name: r6, users: 1, next: r7}
  - {name: r7, users: 1, next: r8}
  - {name: r8, users: 1, next: r9}
  - {name: r9, users: 1, next: r1}
sweep:
  replication: [lce, "lcp:0.5", "lcp:0.25"]
  capacity: [1000objects, 10000objects]
  approximation: [che, refined, poisson]
