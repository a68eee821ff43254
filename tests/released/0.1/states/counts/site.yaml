site: counts
interval: 1h
horizon: 2h
trials: {min: 8, max: 8}
alerts: [{name: occupied, metric: occupancy, above: 2, clear_below: 1, within: 1h}]
occupancy: {empty_at: "03:00", drift: reset}
