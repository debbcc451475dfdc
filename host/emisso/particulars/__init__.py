"""The keys that every method's job shares: who measured what for whom, when, and under which number."""

from emisso.particulars.keys import (
    Certificate,
    Conditions,
    Equipment,
    Item,
    Laboratory,
    Operator,
    Particulars,
    Party,
    ReportParticulars,
    Words,
)
from emisso.particulars.register import using_register

__all__ = [
    "Certificate",
    "Conditions",
    "Equipment",
    "Item",
    "Laboratory",
    "Operator",
    "Particulars",
    "Party",
    "ReportParticulars",
    "Words",
    "using_register",
]
