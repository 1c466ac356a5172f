"""The output formats, one to a module or package. Each has a `FORMAT`, and knows no other."""
