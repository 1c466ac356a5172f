"""The typed values of fields, and how each is read from text."""

from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.names import NameList
from biberstream.stream.model.values.ranges import Range

Value = str | NameList | tuple[str, ...] | tuple[Range, ...] | tuple[Annotation, ...]
"""Text, names, a list, page ranges or, under a name such as `author+an`, annotations."""
