"""Mends for what exports get wrong. Each serves TeX as it was written and as it is decoded."""

from biberstream.stream.mends.mender import Mender, Remark
from biberstream.stream.mends.written import WrittenMender

__all__ = ["Mender", "Remark", "WrittenMender"]
