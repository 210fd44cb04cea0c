# A tree of 1,365 caches: six levels, with four children to a parent.
traffic: {objects: 1000000, zipf: 0.8}
replication: lcd
caches:
  - {name: leaves, copies: 1024, capacity: 1000objects, next: level2}
  - {name: level2, copies: 256, capacity: 1000objects, next: level3}
  - {name: level3, copies: 64, capacity: 1000objects, next: level4}
  - {name: level4, copies: 16, capacity: 1000objects, next: level5}
  - {name: level5, copies: 4, capacity: 1000objects, next: root}
  - {name: root, capacity: 1000objects}
