# A changing catalogue: 10 new documents a second, each with its own rate and lifespan.
traffic:
  shot_noise:
    arrivals: 10
    rate: {shape: 1.9, scale: 22.5}
    lifespan: {shape: 1.7, scale: 0.07}
caches:
  - name: cache
sweep:
  capacity: [2objects, 3objects, 5objects]
  approximation: [che, corrected]
