"""A user's own files, and the one way to change them.

1. `opening` reads and decodes a file, and refuses one that is not BibTeX.
2. The caller makes the new content, as a rule by `TextEdit`s on an `entries.Library`.
3. `guard` reads that content back, and refuses it if it has lost anything unexpectedly.
4. `saving` saves all the files that have passed the guard, or none.

`saving` takes the lock of `locking`, and refuses a file that has changed since it was read. A
caller that would rather wait for other runs takes that lock itself, before it opens the file.
"""

BORROWED = "<other folders>"
"""The name of the file in memory that has copies of what a folder borrows."""
