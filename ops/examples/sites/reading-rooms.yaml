# Rooms whose sensors report a head count, as in {"sensor": {"room": "east"}, "data": {"people": 41}}.
site: reading-rooms
interval: 5m
input:
  fields:
    gate: sensor.room
    present: data.people
