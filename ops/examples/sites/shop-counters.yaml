# A shop whose doors have Terabee counters. Each sends running totals, keyed shop/DOOR.
site: shop
timezone: Europe/London
interval: 5m
occupancy: {empty_at: "03:00"}
input: {device: terabee}
