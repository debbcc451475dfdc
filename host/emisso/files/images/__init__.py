"""Thermal images: FLIR radiometric JPEGs and sequences, TIFFs, and matrices in CSV or Excel."""

from emisso.files.images.reader import is_picture, read_image
from emisso.files.images.thermogram import Area, CameraSettings, Thermogram

__all__ = ["Area", "CameraSettings", "Thermogram", "is_picture", "read_image"]
