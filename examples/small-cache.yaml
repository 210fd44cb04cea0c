# The closed forms for a cache that is tiny beside its catalogue.
traffic: {objects: 5000, zipf: 0.6}
caches:
  - {name: cache, capacity: 20objects}
sweep:
  policy: [lru, fifo, "qlru:0.5"]
  approximation: [che, small-cache]
