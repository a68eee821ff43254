# A museum with two doors and no layout. ../museum.awk makes up its counts.
site: museum
timezone: Europe/Amsterdam
interval: 15m
horizon: 2h
occupancy: {empty_at: "04:00"}

alerts:
  - {name: full, metric: occupancy, above: 550, clear_below: 450, probability: 0.5, within: 1h}
