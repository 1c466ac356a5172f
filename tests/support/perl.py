"""Asks a real Perl, the reference for patterns, collation and transliteration."""

import json
import shutil
import subprocess

import pytest

_PROLOGUE = """
    use v5.24; use JSON::PP; use Unicode::Normalize; no warnings;
    my $in = decode_json(do { local $/; <STDIN> });
"""


def ask_perl(expression, data, *, module="strict"):
    """Give the list that `expression` makes from `$in`. Without Perl, skip the test."""
    if not shutil.which("perl"):
        pytest.skip("needs Perl")
    program = f"{_PROLOGUE} print encode_json([{expression}]);"
    command = ["perl", f"-M{module}", "-e", program]
    done = subprocess.run(command, input=json.dumps(data).encode(), capture_output=True)
    if b"Can't locate" in done.stderr:
        pytest.skip(f"needs Perl's {module}")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
