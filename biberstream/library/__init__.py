"""A user's own files, and the one way to change them: `opening`, edits, `guard` and `saving`.

`saving` takes the lock of `locking`, and refuses a file that has changed since it was read. A
caller that would rather wait for other runs takes that lock itself, before it opens the file.
"""

BORROWED = "<other folders>"
"""The name of the file in memory that has copies of what a folder borrows."""
