"""Mends for what exports get wrong. Each serves TeX as it was written and as it is decoded."""

from biberstream.stages.repair.mender import Mender, Remark
from biberstream.stages.repair.written import WrittenMender

__all__ = ["Mender", "Remark", "WrittenMender"]
