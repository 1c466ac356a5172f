"""Checking control and configuration files against schemas, and showing one as a web page."""

from biberstream.stream.settings.schemas.conversion import convert_control
from biberstream.stream.settings.schemas.validation import validate_config, validate_control

__all__ = ["convert_control", "validate_config", "validate_control"]
