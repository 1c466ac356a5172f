from biberstream.stream.text.encoding import (
    REPLACEMENT,
    SURROGATE,
    Codec,
    codec_for,
    unify_line_ends,
)

__all__ = ["REPLACEMENT", "SURROGATE", "Codec", "codec_for", "unify_line_ends"]
