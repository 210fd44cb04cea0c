# A changing catalogue: 50 new documents a second, each with its own rate and lifespan.
traffic:
  shot_noise:
    arrivals: 50
    rate: {shape: 1.9, scale: 22.5}
    lifespan: {shape: 1.7, scale: 0.07}
caches:
  - name: cache
sweep:
  capacity: [3objects, 5objects, 10objects]
  approximation: [che, corrected]
