"""Which characters pdfLaTeX can read, as the log of a document's last run tells."""

import os
import re

BEYOND_PDFTEX = (
    "[^\x00-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e\u0192"
    "\u01c4-\u01d4\u01e2\u01e3\u01e6-\u01eb\u01f0\u01f4\u01f5\u0218-\u021b\u0232\u0233\u0237"
    "\u02c6\u02c7\u02d8\u02d9\u02db-\u02dd\u0e3f\u1e02\u1e03\u1e0d\u1e1e-\u1e21\u1e25\u1e30\u1e31"
    "\u1e37\u1e43\u1e45\u1e47\u1e5b\u1e63\u1e6d\u1e8e-\u1e91\u1e9e\u1ef2\u1ef3\u200c\u2010-\u2016"
    "\u2018-\u201a\u201c-\u201e\u2020-\u2022\u2026\u2030\u2031\u2039-\u203b\u203d\u2044\u204e\u2052"
    "\u20a1\u20a4\u20a6\u20a9\u20ab\u20ac\u20b1\u2103\u2116\u2117\u211e\u2120\u2122\u2126\u2127"
    "\u212e\u2190-\u2193\u2329\u232a\u2422\u2423\u25e6\u25ef\u266a\u27e8\u27e9\u3008\u3009"
    "\ufb00-\ufb06\ufeff]"
)
"""A pattern for the characters that LaTeX of 2022 does not know until a document declares them."""

_LONGEST_LOG = 1 << 24
_DECLARED = rb"defining Unicode char U\+([0-9A-Fa-f]{1,5})\b"
# These define characters, whole scripts of them, without a line in the log for each.
_SILENT_PACKAGES = (
    rb"\b(?:newunicodechar|ucs|utf8x|CJK\w*|ctex\w*|kotex\w*|arabtex|pmboxdraw|textalpha)\.[sd]"
    rb"|File: (?!t1|ts1|ot1|om[sl])\w+enc\.(?:def|dfu)"
)


def declared_characters(control_path: str | None) -> frozenset[str] | None:
    """Give what a document has taught pdfLaTeX. None if it has another engine, or none can tell."""
    if not control_path:
        return None
    try:
        with open(os.path.splitext(control_path)[0] + ".log", "rb") as file:
            log = file.read(_LONGEST_LOG)
    except OSError:
        return None
    if not log.startswith(b"This is pdfTeX") or re.search(_SILENT_PACKAGES, log):
        return None
    return frozenset(chr(int(code, 16)) for code in re.findall(_DECLARED, log))
