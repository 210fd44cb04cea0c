origin: {host: origin, port: 80}

hitcurve:
  config:
    caches:
      - {name: edge, server: nginx, capacity: 1g, source: "udp://127.0.0.1:5514"}
