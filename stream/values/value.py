"""The kinds of value that a field can hold."""

from biberstream.stream.values.annotations import Annotation
from biberstream.stream.values.names import NameList
from biberstream.stream.values.ranges import Range

Value = str | NameList | tuple[str, ...] | tuple[Range, ...] | tuple[Annotation, ...]
"""Text, names, a list, page ranges or, under a name such as `author+an`, annotations."""
