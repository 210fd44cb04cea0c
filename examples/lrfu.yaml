# LRFU from LRU (a large gamma) to nearly LFU (a small one).
traffic: {objects: 45000, zipf: 1}
caches:
  - name: cache
sweep:
  policy: ["lrfu:1", "lrfu:0.01", "lrfu:0.001", "lrfu:0.0001", "lrfu:0.00001"]
  capacity: [100objects, 1000objects]
