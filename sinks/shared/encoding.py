"""The encoder that an output is written with."""

from collections.abc import Sequence

from biberstream.stream.encoding import Encoder
from biberstream.stream.section import DataList
from biberstream.stream.stage import Run


def encoder_of(lists: Sequence[DataList], run: Run) -> Encoder:
    """Give the one that the encode stage chose or, without that, the one of the settings."""
    return (lists and lists[0].encoder) or Encoder.for_run(run.settings, run.report)
