# @package _global_
# Named rhythms against cardiologists' readings, and the episodes of long recordings.
defaults:
  - /data@experiment.data.zio: zio
  - /data@experiment.data.ptbxl_fold9: ptbxl_fold9
  - /data@experiment.data.nsrdb: nsrdb
  - /data@experiment.data.afpdb: afpdb
  - /data@experiment.data.mitdb: mitdb

experiment:
  _target_: experiments.validation.rhythms.RhythmsExperiment
  databases: null # any of the databases above; null is data=, or else all
