"""The stages, one to a module or sub-package. A stage knows no other stage."""
