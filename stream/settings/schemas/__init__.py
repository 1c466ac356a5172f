"""RELAX NG schemas: those of the files of settings, and those that a data model implies."""
