# Half the objects give way to new ones. A small gamma hits more, but recovers later.
traffic: {objects: 45000, zipf: 1}
caches:
  - {name: cache, capacity: 1000objects}
shift: {replaced: 0.5, after: [3000, 10000, 30000, 100000, 300000]}
sweep:
  policy: [lru, "lrfu:0.0001", "lrfu:0.00001"]
