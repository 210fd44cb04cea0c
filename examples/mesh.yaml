# Two sites that ask each other about half their misses, in front of a parent.
traffic: {objects: 100000, zipf: 0.9}
caches:
  - {name: east, capacity: 2000objects, users: 2, next: {west: 0.5, parent: 0.5}}
  - {name: west, capacity: 1000objects, users: 1, policy: fifo, next: {east: 0.5, parent: 0.3, origin: 0.2}}
  - {name: parent, capacity: 10000objects, policy: "klru:2"}
