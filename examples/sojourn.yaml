# How long LRU keeps each of 100 objects, and timer caches with those lifetimes.
traffic: {objects: 100, zipf: 0.8, rate: 5}
caches:
  - name: cache
sojourn: true
sweep:
  capacity: [5objects, 10objects, 15objects]
