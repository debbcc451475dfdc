"""The names of sources and parts as a reader sees them."""

from emisso.spectral import SOURCES

LABELS = {
    **SOURCES,
    "peak_emissivity": "Assumed peak ε",
    "instrument_drift": "Instrument's drift",
    "nonlinearity": "Non-linearity",
    "spectrum": "Spectrum",
    "fill_short": "Fill at the short end",
    "fill_long": "Fill at the long end",
    "fill_gaps": "Fill of the gaps",
    "conversion_model": "Conversion",
    "reference_coating": "reference coating",
}

# A budget's table is wide already: there the symbol alone says signal or temperature.
SHORT_LABELS = LABELS | {name: f"{text.split()[0]} {text.split()[-1]}" for name, text in SOURCES.items()}
