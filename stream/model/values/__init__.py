"""The typed values of fields, and how each is read from text."""
