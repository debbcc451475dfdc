"""Examples with known answers, run through this installation (ISO/IEC 17025, 7.11.2)."""

from emisso.validation.evaluation import Comparison, Outcome, Validation, validate

__all__ = ["Comparison", "Outcome", "Validation", "validate"]
