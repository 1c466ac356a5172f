"""The settings of biblatex 2.8 and 1.7 and of their bibers, translated into today's vocabulary."""
