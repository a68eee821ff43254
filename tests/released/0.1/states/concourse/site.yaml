site: concourse
nodes:
  # `arrivals` is persons an hour from each clock time on. It drives the emulator, and the
  # forecasts until the counts have taught a better profile.
  north:
    type: gate
    arrivals: {"00:00": 0, "05:00": 250, "06:30": 620, "08:30": 220, "15:30": 570, "18:30": 220}
  south:
    type: gate
    arrivals: {"00:00": 0, "05:00": 170, "06:30": 420, "08:30": 150, "15:30": 390, "18:30": 150}
  platforms:
    type: gate
    arrivals: {"00:00": 0, "05:00": 380, "06:30": 950, "08:30": 340, "15:30": 870, "18:30": 340}
  counters:
    type: facility
    servers: 3
    service: {gamma: {mean: 40s, cv: 0.7}}

# A path that ends at a gate leaves the site. Lengths are metres.
paths:
  - {from: north, to: counters, share: 0.20, length: 40}
  - {from: north, to: platforms, share: 0.70, length: 80}
  - {from: north, to: south, share: 0.10, length: 90}
  - {from: south, to: counters, share: 0.20, length: 60}
  - {from: south, to: platforms, share: 0.70, length: 70}
  - {from: south, to: north, share: 0.10, length: 90}
  - {from: platforms, to: counters, share: 0.05, length: 50}
  - {from: platforms, to: north, share: 0.50, length: 80}
  - {from: platforms, to: south, share: 0.45, length: 70}
  - {from: counters, to: platforms, share: 0.80, length: 50}
  - {from: counters, to: north, share: 0.10, length: 40}
  - {from: counters, to: south, share: 0.10, length: 60}

zones:
  service-area: {area: 20, nodes: [counters]}   # square metres

# A rule overrides settings. The first is in force until a record says otherwise.
rules:
  three-counters: {}
  four-counters: {nodes.counters.servers: 4}
  five-counters: {nodes.counters.servers: 5}

criteria:
  waiting: {goal: min, weight: 2}
  utilization: {goal: max, weight: 1}

interval: 1h
horizon: 2h
trials: {min: 8, max: 8}
alerts: [{name: occupied, metric: occupancy, above: 2, clear_below: 1, within: 1h}]
occupancy: {empty_at: "03:00", drift: reset}
