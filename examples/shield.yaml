# How should 4 GiB be split between eight edges and one shield behind them? A
# request costs 10 ms more if it reaches the shield, and another 100 ms at the origin.
traffic:
  objects: 200000
  zipf: 0.9
  sizes: {median: 40k, sigma: 1}
caches:
  - {name: edge, copies: 8, next: shield}
  - {name: shield}
budget:
  total: 4g
  costs: {shield: 10, origin: 100}
