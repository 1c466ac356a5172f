"""Works by their identifiers: `--add`, `--lookup` and `--check --online`.

`finding` asks the `services`, and `works` makes entries of their records. The three uses are
`adding`, `citing` and `verifying`.
"""
