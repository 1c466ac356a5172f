"""The command line: everything that touches the terminal, signals and the exit status."""
