"""Text as TeX reads it: braces, macros and accents."""
