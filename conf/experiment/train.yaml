# @package _global_
# Rebuilds every shipped model in OUT/models, and cross-validates the labeller.
# After a kill, the same call with the same out= goes on where it was.
experiment:
  _target_: experiments.training.experiment.Training
  databases: # what is learnt from; null is every record there but the quarter that is set aside
    mitdb: [ds1, "102", "104"] # DS1 and two paced records; DS2, 107 and 217 are kept for reporting
    svdb: null # beats and their classes
    nsrdb: null # healthy people
    wearable: null # motion artefact; its last quarter is set aside
    vfdb: null # VT and VF
    cudb: null # VF
    cinc2015: null # true and false bedside alarms
    cinc2017: null # atrial fibrillation and noise in hand-held strips
    ptbxl: null # the waves and diagnoses of 15,000 patients; only its folds 1 to 8
    afpdb: null # real Holter signal and noise; half of its patients are set aside
    ludb: null # more resting ECGs, and wave marks
    qtdb: null # wave marks
    ltafdb: null # real days of rhythm, which are replayed with other patients' beats
  # Kept from the rhythm network, so that the labeller learns how far to trust it on a new patient
  unheard: ["108", "112", "116", "118", "119", "215", "810", "812", "841", "843", "845", "847"] # of mitdb and svdb
  pieces: 60 # scales the made-up noises, and the recordings that the detector and labeller learn from
  designs: [single] # to cross-validate: ensemble, single, single_real_rhythms, boosting
  folds: 3 # of whole records
  effort: 1.0 # scales the number of steps of every fit
