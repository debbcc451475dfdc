"""From what the standard shows to what the radiator's thermometer should show.

The standard's own correction comes first. Then, where the two are set to different emissivities, the reading
is converted through the radiance that both stand for (Saunders, MSL Technical Guide 22):

    εr S(Tr) + (1 − εr) S(room) = εs S(Ts) + (1 − εs) S(room)

S is Planck's law over the band. Each instrument takes the surroundings to be at room temperature.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from emisso.blackbody.comparison import Series, Sight, band_limits_um, band_name
from emisso.blackbody.job import Mode, VerifyJob
from emisso.errors import InputError
from emisso.files.jobs import Corrections
from emisso.radiometry import (
    ZERO_CELSIUS_K,
    band_radiance,
    band_temperature,
    radiance_temperature,
    spectral_radiance,
)
from emisso.uncertainty import Array

# A table that ends at 300 °C still serves a standard that reads 300.4 °C, but says nothing of 400 °C.
MOST_BEYOND_TABLE_K = 5.0
_TOTAL = "total"
_NUDGE_K = 0.01


@dataclass(frozen=True)
class Settings:
    """The emissivities that the standard and the radiator's thermometer assume."""

    standard: float
    radiator: float
    room_c: float

    def convert(self, shown_c: Array, band_um: tuple[float, float]) -> Array:
        """What an instrument at the radiator's setting would show; NaN where no temperature would do."""
        room = _signal(np.float64(self.room_c + ZERO_CELSIUS_K), band_um)
        signal = room + self.standard / self.radiator * (_signal(shown_c + ZERO_CELSIUS_K, band_um) - room)
        with np.errstate(all="ignore"):
            return _temperature_k(np.where(signal > 0, signal, np.nan), band_um) - ZERO_CELSIUS_K


def settings_at(job: VerifyJob, mode: Mode) -> Settings | None:
    """None if the two agree. A setting that the job leaves out is 1."""
    standard = job.standard_for(mode)
    own, radiator = (standard and standard.emissivity_setting) or 1.0, job.radiator.emissivity_setting or 1.0
    return None if own == radiator else Settings(own, radiator, job.room.temperature_c)


def corrections_at(job: VerifyJob, mode: Mode, sight: Sight) -> Corrections:
    """The table of the standard's certificate that holds at this sight."""
    standard = job.standard_for(mode)
    if standard is None:
        return ()
    by_band = {band_name(band): table for band, table in standard.band_corrections.items()}
    return by_band.get(sight.band_um or "", standard.corrections)


def corrected(job: VerifyJob, mode: Mode, series: Series, source: str) -> Series:
    """The series with the standard's readings corrected and converted, and the conversion's sensitivities."""
    standards_c = np.array([pair.standard_c for pair in series.pairs])
    if table := corrections_at(job, mode, series.sight):
        at_c, added_k = np.transpose(table)
        standards_c = standards_c + np.interp(standards_c, at_c, added_k)
    gain, room_gain = 1.0, 0.0
    if settings := settings_at(job, mode):
        band_um, mean_c = _band_um(job, mode, series.sight), standards_c.mean()
        assert band_um is not None
        middle_c, nudged_c = settings.convert(mean_c + np.array([0, _NUDGE_K]), band_um)
        warmer_room_c = replace(settings, room_c=settings.room_c + _NUDGE_K).convert(mean_c, band_um)
        gain, room_gain = float(nudged_c - middle_c) / _NUDGE_K, float(warmer_room_c - middle_c) / _NUDGE_K
        standards_c = settings.convert(standards_c, band_um)
        if not np.isfinite([*standards_c, gain, room_gain]).all():
            raise InputError(
                f"{source}: at an emissivity setting of {settings.radiator:g}, the room alone accounts for "
                f"more radiation than the standard saw ({series.sight}).\n"
                "Check both emissivity settings, the band and room.temperature_c."
            )
    return replace(series, corrected_c=tuple(standards_c.tolist()), gain=gain, room_gain=room_gain)


def obstacles(job: VerifyJob, mode: Mode, sights: Sequence[Sight]) -> Iterator[str]:
    """What the job lacks for correcting readings at these sights. It can be known before any is taken."""
    standard = job.standard_for(mode)
    for sight in {sight.band_um: Sight(sight.band_um) for sight in sights}.values():
        table = corrections_at(job, mode, sight)
        if standard and standard.band_corrections and not table:
            yield (
                f'"{standard.name}" has band_corrections, but none for the pairs taken {_in(sight)}. '
                "Add that band, or give corrections for all other bands."
            )
        if standard and table and beyond_table_k(table, mode.setpoint_c) > MOST_BEYOND_TABLE_K:
            yield (
                f'the corrections of "{standard.name}" run from {table[0][0]:g} to {table[-1][0]:g} °C, and '
                "are not extrapolated. Add a point from its certificate, or use another standard."
            )
        if settings_at(job, mode) and _band_um(job, mode, sight) is None:
            yield (
                f"the emissivity settings differ, and converting the pairs taken {_in(sight)} needs their "
                'wavelengths. Name the band as in 8-14, 1.6 or "total" (in the column band_um, or live in '
                "bands_um), or give the pyrometer or comparator band_um = [8, 14]."
            )


def beyond_table_k(table: Corrections, reading_c: float) -> float:
    return max(table[0][0] - reading_c, reading_c - table[-1][0], 0.0)


def _in(sight: Sight) -> str:
    return f"in the band {sight.band_um}" if sight.band_um else "with no band named"


def _band_um(job: VerifyJob, mode: Mode, sight: Sight) -> tuple[float, float] | None:
    if (sight.band_um or "").casefold() == _TOTAL:
        return 0.0, math.inf
    instruments = filter(None, (job.standard_for(mode), job.comparator_for(mode)))
    stated = next((instrument.band_um for instrument in instruments if instrument.band_um), None)
    return band_limits_um(sight.band_um or "") or stated


def _signal(kelvin: Array | np.float64, band_um: tuple[float, float]) -> Array:
    low, high = band_um
    if math.isinf(high):
        return np.asarray(kelvin**4)
    return np.asarray(spectral_radiance(low, kelvin) if low == high else band_radiance(kelvin, band_um))


def _temperature_k(signal: Array, band_um: tuple[float, float]) -> Array:
    low, high = band_um
    if math.isinf(high):
        return signal**0.25
    return np.asarray(radiance_temperature(low, signal) if low == high else band_temperature(signal, band_um))
