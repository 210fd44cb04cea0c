# Every modelled policy at two sizes, when the requests for an object come in bursts.
traffic: {objects: 1000000, zipf: 0.8, gaps: "hyperexponential:10"}
caches:
  - name: cache
sweep:
  policy: [lru, fifo, random, "qlru:0.1", "klru:2", "klru:3", "krandom:2", "lrfu:0.0001", lfu]
  capacity: [1000objects, 10000objects]
