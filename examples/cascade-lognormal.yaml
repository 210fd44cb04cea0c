# The misses of one LRU cache feed a larger one, under bursty lognormal gaps.
traffic: {objects: 10000, zipf: 0.8, rate: 1000, gaps: "lognormal:4"}
caches:
  - {name: first, capacity: 1000objects, next: second}
  - {name: second, capacity: 2000objects}
ranks: [30, 100, 1000]
simulation: {requests: 10000000}
