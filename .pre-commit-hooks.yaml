# Both hooks see the files in one run: macros, parents and duplicates reach across files.
- id: biberstream-check
  name: check bibliographies
  description: Finds syntax errors, broken links, duplicates and text that will break LaTeX.
  entry: biberstream --check
  language: python
  files: (?i)\.bib$
  require_serial: true
- id: biberstream-format
  name: format bibliographies
  description: Tidies BibTeX files in place, and loses nothing.
  entry: biberstream --format
  language: python
  files: (?i)\.bib$
  require_serial: true
