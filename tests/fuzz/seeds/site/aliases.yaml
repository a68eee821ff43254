site: hall
timezone: Europe/Zurich
interval: 5m
input:
  columns: &c {in: a, out: b}
  fields: {<<: *c, time: t}
