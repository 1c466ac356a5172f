"""Text in its notations: TeX, Perl's patterns, encodings, XML. Nothing here knows the settings."""
