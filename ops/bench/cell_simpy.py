"""A cell in SimPy, read from a site file, with the cart logic of docs/methods/engine.md.

It knows what the example needs: one source, gamma times, stations with no limit on their queues, and a track
that is one line. Stops are numbered along it, and a set of segments is a bit mask. As in the engine, a cart
makes one event for each segment.
"""

import random
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import simpy

Steps = Generator[simpy.Event, Any, None]


def seconds(text: str) -> float:
    return float(text[:-1]) * {"s": 1, "m": 60, "h": 3600}[text[-1]]


class Layout:
    """What all trials share."""

    def __init__(self, site: dict[str, Any]) -> None:
        vehicles, nodes = site["vehicles"], site["nodes"]
        names = [vehicles["track"][0]["from"], *(segment["to"] for segment in vehicles["track"])]
        stops = range(len(names))
        self.times = [seconds(segment["time"]) for segment in vehicles["track"]]
        self.travel = [[sum(self.times[min(a, b) : max(a, b)]) for b in stops] for a in stops]
        self.between = [[abs((1 << a) - (1 << b)) for b in stops] for a in stops]
        self.parking = {names.index(name): places for name, places in vehicles["parking"].items()}
        self.homes = [stop for stop, places in self.parking.items() for _ in range(places)][
            : vehicles["count"]
        ]
        self.handling = seconds(vehicles["handling"])
        self.stop_of = {name: names.index(node["stop"]) for name, node in nodes.items()}
        self.servers = {name: node["servers"] for name, node in nodes.items() if "servers" in node}
        named = {node["type"]: name for name, node in nodes.items()}
        self.dock, self.shipping = self.stop_of[named["source"]], self.stop_of[named["sink"]]
        self.gap = seconds(nodes[named["source"]]["every"]["exponential"]["mean"])
        self.shares = [job["share"] for job in site["jobs"].values()]
        self.types = [
            (
                seconds(job["due"]),
                [(step["node"], *self.gamma(**step["time"]["gamma"])) for step in job["route"]],
            )
            for job in site["jobs"].values()
        ]

    @staticmethod
    def gamma(mean: str, cv: float) -> tuple[float, float]:
        return 1 / cv**2, seconds(mean) * cv**2


@dataclass(eq=False, slots=True)
class Request:
    since: float
    due: float
    pickup: int
    target: int
    delivered: simpy.Event


@dataclass(eq=False, slots=True)
class Cart:
    stop: int
    place: int | None  # the parking place that it has, or is going to
    busy: bool = False
    segment: int = 0
    claimed: int = 0


class Cell:
    def __init__(self, layout: Layout, dispatch: str, seed: int) -> None:
        self.layout, self.rule = layout, dispatch
        self.env, self.rng = simpy.Environment(), random.Random(seed)
        self.stations = {name: simpy.Resource(self.env, count) for name, count in layout.servers.items()}
        self.carts = [Cart(stop, stop) for stop in layout.homes]
        self.requests: list[Request] = []
        self.stays: list[float] = []

    def mean_stay(self, jobs: int) -> float:
        """Runs from empty until so many jobs have left."""
        enough = self.env.event()
        self.env.process(self.release(jobs, enough))
        self.env.run(enough)
        return sum(self.stays) / len(self.stays)

    def release(self, jobs: int, enough: simpy.Event) -> Steps:
        while True:
            yield self.env.timeout(self.rng.expovariate(1 / self.layout.gap))
            self.env.process(self.job(jobs, enough))

    def job(self, jobs: int, enough: simpy.Event) -> Steps:
        allowance, route = self.rng.choices(self.layout.types, self.layout.shares)[0]
        entered, stop = self.env.now, self.layout.dock
        for station, shape, scale in route:
            yield self.call_cart(entered + allowance, stop, self.layout.stop_of[station])
            stop = self.layout.stop_of[station]
            with self.stations[station].request() as turn:
                yield turn
                yield self.env.timeout(self.rng.gammavariate(shape, scale))
        yield self.call_cart(entered + allowance, stop, self.layout.shipping)
        self.stays.append(self.env.now - entered)
        if len(self.stays) == jobs:
            enough.succeed()

    def call_cart(self, due: float, pickup: int, target: int) -> simpy.Event:
        request = Request(self.env.now, due, pickup, target, self.env.event())
        self.requests.append(request)
        self.dispatch()
        return request.delivered

    def taken(self, cart: Cart, busy_only: bool = False) -> int:
        claimed = 0
        for other in self.carts:
            if other is not cart and (other.busy or not busy_only):
                claimed |= other.claimed
        return claimed

    def has_place(self, cart: Cart, stop: int) -> bool:
        places: int = self.layout.parking.get(stop, 0)
        return places > 0 and places > sum(other is not cart and other.place == stop for other in self.carts)

    def needs(self, cart: Cart, request: Request) -> int:
        between = self.layout.between[request.pickup]
        return between[cart.stop] | between[request.target]

    def choice(self, cart: Cart) -> tuple[tuple[float, float, float], Cart, Request]:
        travel = self.layout.travel[cart.stop]
        if self.rule == "nearest":
            request = min(self.requests, key=lambda request: travel[request.pickup])
            rank = travel[request.pickup]
        elif self.rule == "earliest-due":
            request = min(self.requests, key=lambda request: request.due)
            rank = request.due
        else:
            request, rank = self.requests[0], 0
        return (rank, request.since, travel[request.pickup]), cart, request

    def dispatch(self) -> None:
        while self.requests and (idle := [cart for cart in self.carts if not cart.busy]):
            _, best, request = min(map(self.choice, idle), key=lambda choice: choice[0])
            for cart in (best, *idle):
                if not (needed := self.needs(cart, request)) & self.taken(cart):
                    self.requests.remove(request)
                    cart.busy, cart.place = True, None
                    cart.claimed |= needed
                    self.env.process(self.carry(cart, request))
                    break
            else:
                if not self.clear_the_way(best, self.needs(best, request)):
                    return

    def clear_the_way(self, fetcher: Cart, needed: int) -> bool:
        """Returns whether some cart has left the track at once."""
        if needed & self.taken(fetcher, busy_only=True):
            return False
        candidates = [cart for cart in self.carts if cart is not fetcher and cart.claimed & needed]
        if not any(cart.busy for cart in self.carts):
            candidates += self.carts
        return next((not cart.busy for cart in candidates if self.try_to_park(cart)), False)

    def try_to_park(self, cart: Cart) -> bool:
        between, taken = self.layout.between[cart.stop], self.taken(cart)
        free = [
            stop for stop in self.layout.parking if not between[stop] & taken and self.has_place(cart, stop)
        ]
        if cart.busy or not cart.segment or not free:
            return False
        cart.place = goal = min(free, key=self.layout.travel[cart.stop].__getitem__)
        cart.busy, cart.claimed = goal != cart.stop, between[goal]
        if cart.busy:
            self.env.process(self.park(cart, goal))
        else:
            cart.segment = 0
        return True

    def drive(self, cart: Cart, goal: int, beyond: int = 0) -> Steps:
        """Frees the track behind it, but for the segments that it needs `beyond` the goal."""
        while cart.stop != goal:
            ahead = cart.stop + (1 if goal > cart.stop else -1)
            cart.segment = self.layout.between[cart.stop][ahead]
            self.claim(cart, self.layout.between[cart.stop][goal] | beyond)
            yield self.env.timeout(self.layout.times[min(cart.stop, ahead)])
            cart.stop = ahead
        self.claim(cart, cart.segment | beyond)

    def claim(self, cart: Cart, segments: int) -> None:
        freed, cart.claimed = cart.claimed & ~segments, segments
        if freed:
            self.dispatch()

    def carry(self, cart: Cart, request: Request) -> Steps:
        yield from self.drive(cart, request.pickup, self.layout.between[request.pickup][request.target])
        yield self.env.timeout(self.layout.handling)
        yield from self.drive(cart, request.target)
        yield self.env.timeout(self.layout.handling)
        if self.has_place(cart, cart.stop):
            cart.place, cart.segment = cart.stop, 0
        cart.busy, cart.claimed = False, cart.segment
        request.delivered.succeed()
        self.dispatch()

    def park(self, cart: Cart, goal: int) -> Steps:
        yield from self.drive(cart, goal)
        cart.busy, cart.segment, cart.claimed = False, 0, 0
        self.dispatch()
