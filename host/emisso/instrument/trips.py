"""What each of the firmware's trips and warnings means, and what to do about it."""

_TRIPS = {
    "sensor-open": ("the temperature sensor or one of its leads is open", "Check the sensor's wiring"),
    "sensor-short": ("the temperature sensor or one of its leads is shorted", "Check the sensor's wiring"),
    "sensor-range": (
        "the sensor's reading, cold junction or input voltage is out of range",
        "Check the sensor's type, polarity and insulation, and that nothing blocks a pyrometer's view",
    ),
    "sensor-chip": (
        "the sensor's converter does not answer or has stopped converting",
        "Check its supply and SPI leads with `emisso selftest`",
    ),
    "sensor-jump": (
        "the sensor's reading leapt and stayed there",
        "Look for a loose terminal or a broken lead",
    ),
    "sensor-frozen": (
        "the sensor's reading stood still although it should have moved",
        "Switch the board off and on, and replace the converter if it happens again",
    ),
    "not-heating": (
        "less heat reached the sensor than was asked for",
        "Check the heater, its fuse and relay, and that the sensor sits in its hole, neither reversed nor "
        "shorted; after any change to the source, tune it again. A source that full power warms by less than "
        "0.5 K/min needs a longer response_s in its board config",
    ),
    "runaway": (
        "more heat arrived than was asked for",
        "Cut the heater's power, and check for a solid-state relay stuck on or a dead cooler",
    ),
    "over-temperature": (
        "the temperature passed the cutout",
        "Let it cool, and check the relay and the cutout",
    ),
    "limit-temperature": (
        "the limit sensor passed its cutout",
        "Let it cool. If the control sensor read much less, check that it sits in its hole",
    ),
    "limit-sensor": ("the limit sensor or its converter has failed", "Find the lead with `emisso selftest`"),
    "sensors-apart": (
        "the limit sensor and the control sensor differ by more than they did when the loop was tuned, "
        "or the limit sensor hardly feels the source",
        "Check that both sit in their holes, and distrust recent readings; if one was moved on purpose, "
        "let the source cool and tune it again",
    ),
    "relay-welded": (
        "the safety relay's auxiliary contact says that it is closed, although its coil is off",
        "Cut the heater's power, and replace the relay; or check the contact's lead and feedback_contact",
    ),
    "relay-open": (
        "the safety relay's auxiliary contact says that it is open, although its coil is on",
        "Check the coil's supply and driver, and the contact's lead",
    ),
    "watchdog": ("the firmware hung and its watchdog restarted it", "Check the board's supply and shielding"),
    "firmware-error": (
        "the firmware stopped on an error",
        "Please report it, if possible with a --record file",
    ),
}


def explain_trip(trip: str) -> str:
    """Cause and remedy, also for a trip that only a newer firmware knows."""
    cause, remedy = _TRIPS.get(trip, ("see the firmware's reference", "Remove the cause"))
    state = "The heater is off and the safety relay is open"
    if trip == "relay-welded":
        state = "The heater is switched off, but the safety relay cannot back that up"
    return f"{trip}: {cause}. {state}. {remedy}. Then run `emisso off --clear`."


_WARNINGS = {
    "more-power": (
        "it needs far more power than it should. If no draught or load explains that, the sensor may be "
        "creeping out of its well, and the source is then much hotter than it reads: switch off and look"
    ),
    "less-power": (
        "it needs far less power than it did. Look for other heat, a covered opening or a shifted sensor"
    ),
    "power-withheld": (
        "its reading does not follow the heater, so the power is held back for a while. Shut any door; "
        "if the reading does not recover, the loop will trip"
    ),
    "relay-welded": "its safety relay has not opened. Cut the heater's power, and replace the relay",
    "may-be-hot": (
        "its sensor reads below its range, but the source was hot a while ago and will not be heated blind. "
        "Check that nothing blocks a pyrometer's view or shorts a couple. Then wait for the source to cool "
        "or, if you know that it is cold, run `emisso off --clear --cold`"
    ),
}


def explain_warning(loop: int, warning: str) -> str:
    return f"Loop {loop} warns of {warning}: {_WARNINGS.get(warning, 'see the reference of its firmware')}."
