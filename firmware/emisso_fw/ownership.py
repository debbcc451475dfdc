"""Which loop a saved entry belongs to, when a new config has moved, added or removed loops."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Json

_SCALE_KEYS = ("r0_ohm", "rref_ohm", "low_mv", "low_c", "high_mv", "high_c")


def label(config: "Json") -> "Json":
    """What is saved with a loop's entry, to know it again."""
    heater, sensor = config.get("heater_pin"), config["sensor"]
    return {
        "owner": "%s %s" % (config["kind"], sensor["chip"]),
        "heater": config.get("relay_pin") if heater is None else heater,
        "select": sensor.get("cs_pin"),
        "sensor": describe(sensor),
    }


def describe(sensor: "Json") -> str:
    """All that makes a sensor's reading its own."""
    names = [sensor[key] for key in ("chip", "type", "serial") if sensor.get(key)]
    numbers = sensor.get("curve") or [round(sensor[key] * 1000) for key in _SCALE_KEYS if key in sensor]
    return " ".join(str(part) for part in names + numbers)


def same_sensor(saved: "Json", now: "Json") -> bool:
    """A heater that keeps its pin and gets another chip select has got another converter."""
    if "sensor" not in saved:
        return True  # saved by firmware that did not record it
    swapped = saved["heater"] == now["heater"] and saved["select"] != now["select"]
    return saved["sensor"] == now["sensor"] and not swapped


def assign(entries: "list[Json]", labels: "list[Json]") -> "tuple[list[Json], list[Json]]":
    """The entry of each loop, or an empty one; and the entries whose loop is gone.

    The best likeness counts: the kind of source, then the heater's pin, the sensor, and the place.
    """
    pairs = []
    for old, entry in enumerate(entries):
        for new, now in enumerate(labels):
            kind = entry.get("owner", "").split(" ")[0] == now["owner"].split(" ")[0]
            heater, chip, sensor = (entry.get(key) == now[key] for key in ("heater", "owner", "sensor"))
            if kind or heater or (old == new and "heater" not in entry):
                pairs.append((kind, heater, chip, sensor, old == new, old, new))
    places: dict[int, int] = {}
    for pair in sorted(pairs, reverse=True):
        if pair[6] not in places and pair[5] not in places.values():
            places[pair[6]] = pair[5]
    return (
        [entries[places[new]] if new in places else {} for new in range(len(labels))],
        [entry for old, entry in enumerate(entries) if old not in places.values()],
    )
