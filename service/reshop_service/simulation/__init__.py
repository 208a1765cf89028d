"""A seeded simulated factory that carries out schedules, and a comparison of ways to run it.

    factory = Factory(demo_plant(now), seed=1)
    send(factory.opening_events())
    while True:
        factory.follow(newest_schedule)
        send(factory.advance(factory.now + timedelta(minutes=5)))

`reshop_service.simulation.closed_loop` runs a factory under a policy, with no broker.
"""

from reshop_service.simulation.demo_plant import demo_plant
from reshop_service.simulation.disturbances import Disturbances
from reshop_service.simulation.factory import Factory

__all__ = ["Disturbances", "Factory", "demo_plant"]
