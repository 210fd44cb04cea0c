# The misses of one LRU cache feed a larger one. Near rank 150 they are at their most regular.
traffic: {objects: 10000, zipf: 0.8, rate: 1000}
caches:
  - {name: first, capacity: 1000objects, next: second}
  - {name: second, capacity: 2000objects}
ranks: [10, 30, 100, 150, 1000]
simulation: {requests: 10000000}
