"""The emisso firmware: one source for MicroPython 1.24 or later, and for CPython."""

VERSION = "0.2.0"
