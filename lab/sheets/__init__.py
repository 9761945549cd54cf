"""A permeability test's results, from the files that testers and spreadsheets save."""

from .reading import Measurements, read_measurements

__all__ = ["Measurements", "read_measurements"]
