# The CalIt2 building's counts as the UCI repository has them: no header, and rows such as 7,07/24/05,00:30:00,1.
site: calit2-export
timezone: America/Los_Angeles
interval: 30m
horizon: 2h
occupancy: {empty_at: "04:00", drift: reset}
input:
  columns: {direction: 1, date: 2, time: 3, count: 4}
  directions: {in: [9], out: [7]}
  stamps: end
