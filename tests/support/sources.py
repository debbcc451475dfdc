"""Heated sources of many structures, most of which the firmware's model does not have.

An element heats the near end of a bar of one to six slices, by conduction and perhaps by radiation, perhaps
after a dead time, with a power that may change with its temperature. The bar may be lined with shells that
soak up heat, and may hold a cell that melts. The sensor sits on any slice, and may feel the element too.
"""

import math
import random
from collections import deque

SIGMA, ZERO_C, TICK_S, ROOM_C = 5.670374419e-8, 273.15, 0.1, 21.0


def glow(celsius):
    return SIGMA * (celsius + ZERO_C) ** 4


class Source:
    """In units of the bar's heat capacity: powers are in K/s, and conductances in 1/s.

    `load` is the share of the power that holds `target_c` once the lining has soaked. `fan`, `door` and
    `mains` may be changed as it runs: the first two are further losses, as shares of the power at the target.
    """

    melt_contact_s = 20

    def __init__(
        self,
        target_c=300,
        rate_k_s=0.4,
        load=0.2,
        element_s=20,
        sensor_s=6,
        delay_s=0,
        slices=1,
        bar_s=0,
        seat=0,
        on_element=0,
        radiated=0,
        glowing_element=0,
        hot_power=1,
        lining=0,
        melt_k=0,
        noise_k=0.03,
    ):
        self.keys = {key: value for key, value in locals().items() if key != "self"}
        self.__dict__.update(self.keys)
        span = target_c - ROOM_C
        self._capacities = [0.12] + [1 / slices] * slices + [lining] * (3 if lining else 0)
        self._links = [(0, 1, (1 - glowing_element) * 0.12 / element_s)]
        self._links += [(i, i + 1, slices / bar_s) for i in range(1, slices)]
        self._element_glow = glowing_element * 0.12 / element_s / (4 * glow(target_c) / (target_c + ZERO_C))
        conducted = rate_k_s * load * (1 - radiated) / span
        self._leaks = [(i, conducted / slices) for i in range(1, slices + 1)]
        if lining:
            self._links += [(slices + i, slices + i + 1, 4 * conducted) for i in range(3)]
            self._leaks = [(slices + 3, 4 * conducted)]
        self._radiation = rate_k_s * load * radiated / (glow(target_c) - glow(ROOM_C))
        self.cool()

    def cool(self):
        self.nodes = [ROOM_C] * len(self._capacities)
        self.sensor_c = self.body_c = ROOM_C
        self.t_s = self.fan = self.door = self._melted = 0.0
        self.mains = self.sensed_share = 1.0
        self._on_its_way = deque([0.0] * round(self.delay_s / TICK_S))

    def step(self, drive):
        nodes, span = self.nodes, self.target_c - ROOM_C
        self.t_s += TICK_S
        air = ROOM_C + math.sin(self.t_s / 130)
        warmth = min(max((nodes[0] - ROOM_C) / span, 0), 1.2)
        self._on_its_way.append(drive * self.mains**2 * self.rate_k_s * self.hot_power ** (warmth - 1))
        flows = [self._on_its_way.popleft()] + [0.0] * (len(nodes) - 1)
        shone = self._element_glow * (glow(nodes[0]) - glow(nodes[1])) if self._element_glow else 0
        flows[0] -= shone
        flows[1] += shone
        for a, b, conductance in self._links:
            flow = conductance * (nodes[a] - nodes[b])
            flows[a] -= flow
            flows[b] += flow
        for node, conductance in self._leaks:
            flows[node] -= conductance * (nodes[node] - air)
        flows[1] -= self._radiation * (glow(nodes[1]) - glow(air)) if self._radiation else 0
        if self.fan or self.door:
            for i in range(1, self.slices + 1):
                flows[i] -= (self.fan + self.door) * self.rate_k_s * (nodes[i] - air) / span / self.slices
        if self.melt_k:
            wanted = max((nodes[1] - (ROOM_C + 0.8 * span)) / self.melt_contact_s, -self._melted / TICK_S)
            taken = min(wanted, (self.melt_k - self._melted) / TICK_S)
            self._melted += taken * TICK_S
            flows[1] -= taken
        for i, capacity in enumerate(self._capacities):
            nodes[i] += flows[i] * TICK_S / capacity
        self.body_c = nodes[1 + self.seat] + self.on_element * (nodes[0] - nodes[1 + self.seat])
        felt = air + (self.body_c - air) * self.sensed_share
        self.sensor_c += (felt - self.sensor_c) * -math.expm1(-TICK_S / self.sensor_s)


def random_source(seed, slowest_s=150):
    """A source whose element's lag is at most `slowest_s`, which also bounds how long it takes to warm."""
    draw = random.Random(seed)

    def between(low, high):
        return low * (high / low) ** draw.random()

    def sometimes(chance, value, otherwise=0):
        return value if draw.random() < chance else otherwise

    target_c, element_s = round(between(45, 1100)), between(1.5, slowest_s)
    warm_up_s = min(max(element_s * between(5, 60), 30), 40 * slowest_s)
    slices = sometimes(0.35, draw.randint(2, 6), 1)
    hot = target_c > 400
    return Source(
        target_c,
        rate_k_s=min(max((target_c - ROOM_C) / warm_up_s, 0.025), 10),
        load=between(0.03, 0.6),
        element_s=element_s,
        sensor_s=max(element_s * between(0.05, 1), 0.5),
        delay_s=sometimes(0.35, round(min(element_s * between(0.1, 2), warm_up_s / 6), 1)),
        slices=slices,
        bar_s=max(element_s * between(0.5, 4), slices**2 / 2),
        seat=draw.randrange(slices),
        on_element=sometimes(0.25, between(0.05, 1)),
        radiated=sometimes(0.7 if hot else 0.2, draw.uniform(0.1, 0.8)),
        glowing_element=sometimes(0.4 if hot else 0, draw.uniform(0.3, 0.9)),
        hot_power=sometimes(0.25, between(0.25, 2.5), 1),
        lining=sometimes(0.25, between(0.3, 2.5)),
        melt_k=sometimes(0.1, (target_c - ROOM_C) * between(0.03, 0.15)),
        noise_k=between(0.008, 0.15),
    )


def lag_s(source):
    return (
        source.element_s + source.sensor_s + source.delay_s + (source.bar_s / 2 if source.slices > 1 else 0)
    )


def rig_keys(source, **firmware):
    """The arguments of `Rig`. The cutout is far off, so that it is the other guards that are tried."""
    chip = "max31865" if source.target_c < 150 else "max31856"
    return {
        "model": source,
        "plant": {"base": "cavity", "sensor": chip, "sensor_noise_k": source.noise_k},
        "firmware": {"max_c": source.target_c + 10, "cutout_c": source.target_c + 250} | firmware,
        "target": "cpython",
    }


def switch_on(rig, source, off_s=0, cold=False):
    if off_s:
        with rig.inject("power-off"):
            rig.run(off_s)
            if cold:
                source.cool()
    rig.run(2)
    rig.send(f"SOUR:SPO {source.target_c};:OUTP 1")


def arrive(rig, source, hold_s):
    """From cold. Returns the sensor's temperature each second from the arrival on."""
    switch_on(rig, source, 1, cold=True)
    for _ in range(3600):
        if source.sensor_c > source.target_c - 1 or rig.controller.trip:
            break
        rig.run(10)
    held = []
    for _ in range(round(hold_s)):
        rig.run(1)
        held.append(source.sensor_c)
    return held


def ordinary_use(rig, source):
    """What happens in any lab, each for a while and then no more. Returns the first that tripped, if any."""
    lag = lag_s(source)
    spare = 1 - min(source.load * (1.6 if source.lining else 1), 0.95)
    # As large as it can be without taking the source more than 15 % of the way to the room.
    door = min(1.5, 0.01 * (source.target_c - ROOM_C) / source.rate_k_s)
    events = [
        ("fan", 0.7 * spare, 120 + 8 * lag),
        ("door", door, 15),
        ("mains", 0.9, 150),
        ("mains", 1.1, 150),
    ]
    for name, value, for_s in events:
        usual = getattr(source, name)
        setattr(source, name, value)
        rig.run(for_s)
        setattr(source, name, usual)
        rig.run(60 + 10 * lag)
        if rig.controller.trip:
            return name
    switch_on(rig, source, 30)
    rig.run(120 + 12 * lag)
    if rig.controller.trip:
        return "power cut"
    # A lower setpoint, then a higher one that is taken back in mid-climb.
    span = source.target_c - ROOM_C
    for setpoint_c, for_s in (
        (ROOM_C + span / 2, 120 + 20 * lag),
        (source.target_c, 3 * lag),
        (ROOM_C, 10 * lag),
    ):
        rig.send(f"SOUR:SPO {setpoint_c}")
        rig.run(for_s)
    return "new setpoints" if rig.controller.trip else None
