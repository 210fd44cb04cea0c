# The traffic of your own log: would a shield behind four edges pay?
# The path is relative to this file; - is standard input.
traffic: {log: "-"}
caches:
  - {name: edge, copies: 4, capacity: 4m, next: shield}
  - {name: shield}
sweep:
  caches: shield
  capacity: [4m, 16m, 64m]
