"""Long runs and measurements of growth. docs/limits.md has the commands and the figures."""
