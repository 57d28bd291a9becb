"""Beats in, named feature columns out. One module a family."""
