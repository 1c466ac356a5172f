"""The names of all warnings and errors. They never change; `docs/diagnostics.md` explains them."""

from collections.abc import Set

from biberstream.stream.base.diagnostics import Reporter

RULES = frozenset(
    """
    all-dropped bad-alias bad-arxiv bad-date bad-doi bad-isbn bad-ismn bad-issn bad-key bad-map
    bad-month bad-name bad-option bad-pattern bad-range bad-setting bad-value bad-year
    bare-ampersand bare-hash bare-math bare-percent bare-underscore broken-link broken-xdata
    cannot-fetch cannot-format cannot-read cannot-write changed-meanwhile circular-link
    collation-option conflicting-fields control-character control-version date-conflict dotless-i
    dropped-by-map dropped-field duplicate-arxiv duplicate-doi duplicate-field duplicate-key
    duplicate-title empty-glob empty-set empty-source extract-differs extract-key-clash
    extract-local-path extract-source-map extract-used-field input-encoding internal-error
    interrupted invalid-xml key-case legacy-date limit lone-brace lossy-output malformed-config
    malformed-control malformed-xml map-conflict merge-conflict misplaced-field missing-control
    missing-field missing-key missing-source missing-type no-source not-on-path
    out-of-memory output-encoding
    overwrite recode-data runaway-value set-field stale-copy stray-element stray-entry strict
    syntax uncertain-repair undefined-macro unencodable-character unformatted unknown-encoding
    unknown-entity unknown-field unknown-format unknown-locale unknown-rule unknown-setting
    unknown-template unknown-type unpaired-dollar unsortable-field wrapped-doi wrong-format
    """.split()  # noqa: SIM905
)


def report_unknown_rules(names: Set[str], report: Reporter) -> None:
    """A warning will do: a shared configuration file may name the rules of a later release."""
    for name in sorted(names - RULES):
        from biberstream.stream.base.hints import Hints

        report.warn("unknown-rule", f"There is no rule '{name}'{Hints(RULES).hint(name)}")
