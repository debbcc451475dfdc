"""Calibrating at the bench."""
