"""The place where a plant's limit sensor sits."""

from emisso_hil.plant import TICK_S, Plant, lag_weights


class LimitPoint(Plant):
    """To its sensor it looks like a plant: `spec` names the chip, and `sensor_c` is what it feels."""

    def __init__(self, source: Plant) -> None:
        spec = source.spec
        own = {
            "sensor": spec.limit_sensor,
            "thermocouple_type": spec.limit_thermocouple_type,
            "sensor_error_k": spec.limit_error_k,
            "rtd_certificate": None,
        }
        super().__init__(spec.model_copy(update=own))
        self._source = source
        self._weights = lag_weights(TICK_S, spec.limit_lag_s)
        self.sensor_c = self.body_c = source.body_c

    def advance(self, t_s: float) -> None:
        """After the source has moved on."""
        source, before_c = self._source, self.body_c
        self.air_c = source.air_c
        self.body_c = source.body_c + self.spec.limit_heater_share * (source.heater_c - source.body_c)
        kept, of_start, of_end = self._weights
        if self.detached_lag_s is None:
            self.sensor_c = kept * self.sensor_c + of_start * before_c + of_end * self.body_c
        else:
            self.sensor_c = self.loose_sensor_c()
