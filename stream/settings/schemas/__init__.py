"""RELAX NG schemas: those of the files of settings, and those that a data model implies."""

from biberstream.stream.base.lazy import Struct


class Schema(Struct):
    """The RELAX NG schema of an XML format, under the data model of one run."""

    title: str
    file_name: str
    content: bytes
    is_written: bool
    """Whether it is to be put beside the output."""
    is_enforced: bool
    """Whether the output is to be checked against it."""
