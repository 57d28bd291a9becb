# Noack et al. give no detector, so method=online borrows one.
defaults:
  - chapter
