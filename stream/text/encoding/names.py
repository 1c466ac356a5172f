from biberstream.stream.text.encoding import is_utf8

__all__ = ["is_utf8"]
