"""Mends for what exports get wrong. Each serves TeX as it was written and as it is decoded."""

from biberstream.stream.mends.mender import Mender, repair_notice
from biberstream.stream.mends.months import month_number

__all__ = ["Mender", "month_number", "repair_notice"]
