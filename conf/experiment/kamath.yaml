# @package _global_
# Kamath: RR interval and Teager energy, with normal beats at 128 Hz and with all at one rate.
defaults:
  - /baseline@experiment: kamath
  - override /data: mitdb
  - override /detector: kamath
