site: cell
nodes:
  dock: {type: source, every: {exponential: {mean: 14m}}, stop: n8}
  vertical-mill: {type: facility, servers: 1, stop: n11}
  horizontal-mill: {type: facility, servers: 1, stop: n11}
  lathe: {type: facility, servers: 1, stop: n10}
  deburring: {type: facility, servers: 1, stop: n9}
  shipping: {type: sink, stop: n8}

jobs:
  bracket:
    share: 0.4
    due: 3h
    route:
      - {node: vertical-mill, time: {gamma: {mean: 14m, cv: 0.3}}}
      - {node: deburring, time: {gamma: {mean: 6m, cv: 0.3}}}
  shaft:
    share: 0.3
    due: 3h
    route:
      - {node: lathe, time: {gamma: {mean: 16m, cv: 0.3}}}
      - {node: horizontal-mill, time: {gamma: {mean: 12m, cv: 0.3}}}
      - {node: deburring, time: {gamma: {mean: 6m, cv: 0.3}}}
  housing:
    share: 0.3
    due: 5h
    route:
      - {node: horizontal-mill, time: {gamma: {mean: 18m, cv: 0.3}}}
      - {node: vertical-mill, time: {gamma: {mean: 10m, cv: 0.3}}}
      - {node: lathe, time: {gamma: {mean: 12m, cv: 0.3}}}
      - {node: deburring, time: {gamma: {mean: 8m, cv: 0.3}}}

vehicles:
  count: 2
  handling: 20s                 # to load, and again to unload
  dispatch: fifo
  parking: {n8: 2, n12: 1}      # the only stops where a cart may stand without holding track
  track:
    - {from: n8, to: n9, time: 85s}
    - {from: n9, to: n10, time: 85s}
    - {from: n10, to: n11, time: 85s}
    - {from: n11, to: n12, time: 85s}

rules:
  fifo: {}
  latest-job: {vehicles.dispatch: earliest-due}
  smart-cart: {vehicles.dispatch: nearest}

criteria:
  time_in_system: {goal: min}
  productivity: {goal: max}
  utilization: {goal: max}
  lateness: {goal: min}

interval: 1h
horizon: 2h
trials: {min: 8, max: 8}
alerts: [{name: occupied, metric: occupancy, above: 2, clear_below: 1, within: 1h}]

