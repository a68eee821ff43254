# Two shops, each with two clerks and the same trade. At the first, customers pick the shorter of two
# queues and stay in it. At the second they share one queue, and wait less.
site: food-court

nodes:
  split-door: {type: source, every: {exponential: {mean: 75s}}, choose: shortest-queue}
  left-clerk: {type: facility, service: &order {exponential: {mean: 2m}}}
  right-clerk: {type: facility, service: *order}
  split-exit: {type: sink}

  shared-door: {type: source, every: {exponential: {mean: 75s}}}
  shared-clerks: {type: facility, servers: 2, service: *order}
  shared-exit: {type: sink}

paths:
  - {from: split-door, to: left-clerk}
  - {from: split-door, to: right-clerk}
  - {from: left-clerk, to: split-exit}
  - {from: right-clerk, to: split-exit}

  - {from: shared-door, to: shared-clerks}
  - {from: shared-clerks, to: shared-exit}
