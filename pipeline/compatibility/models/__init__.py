"""The runners of earlier model formats, a module for each kind and format version."""
