# Forty routers, each with users of its own, on their shortest paths to three servers.
# Try lrfu:best, which chooses a gamma for each.
traffic: {objects: 45000, zipf: 1}
caches:
  - {name: r1, users: 5}
  - {name: r2, users: 6}
  - {name: r3, users: 3}
  - {name: r4, users: 8, next: r3}
  - {name: r5, users: 4, next: r2}
  - {name: r6, users: 3, next: r1}
  - {name: r7, users: 8, next: r1}
  - {name: r8, users: 2, next: r3}
  - {name: r9, users: 10, next: r2}
  - {name: r10, users: 6, next: r4}
  - {name: r11, users: 3, next: r3}
  - {name: r12, users: 5, next: r5}
  - {name: r13, users: 6, next: r3}
  - {name: r14, users: 5, next: r5}
  - {name: r15, users: 6, next: r5}
  - {name: r16, users: 7, next: r6}
  - {name: r17, users: 7, next: r4}
  - {name: r18, users: 10, next: r8}
  - {name: r19, users: 4, next: r6}
  - {name: r20, users: 9, next: r6}
  - {name: r21, users: 3, next: r8}
  - {name: r22, users: 6, next: r10}
  - {name: r23, users: 6, next: r6}
  - {name: r24, users: 6, next: r11}
  - {name: r25, users: 5, next: r11}
  - {name: r26, users: 8, next: r10}
  - {name: r27, users: 6, next: r12}
  - {name: r28, users: 9, next: r11}
  - {name: r29, users: 5, next: r9}
  - {name: r30, users: 6, next: r11}
  - {name: r31, users: 2, next: r15}
  - {name: r32, users: 2, next: r10}
  - {name: r33, users: 6, next: r13}
  - {name: r34, users: 7, next: r17}
  - {name: r35, users: 5, next: r12}
  - {name: r36, users: 8, next: r12}
  - {name: r37, users: 9, next: r14}
  - {name: r38, users: 4, next: r15}
  - {name: r39, users: 8, next: r17}
  - {name: r40, users: 10, next: r17}
sweep:
  policy: ["lrfu:1", "lrfu:0.01", "lrfu:0.001", "lrfu:0.0001"]
  capacity: 100objects
simulation: {requests: 8000000}
