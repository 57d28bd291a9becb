# Hydra's own, but on stderr with the other news of work in hand.
defaults:
  - default

handlers:
  console:
    stream: ext://sys.stderr # stdout is for results
  file:
    delay: true # no holter.log unless something is logged
