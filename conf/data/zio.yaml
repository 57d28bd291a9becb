# Strips of 30 s from a one-lead patch, read by cardiologists (iRhythm; Hannun et al. 2019).
# It is not downloaded: put it in $HOLTER_DATA/zio as WFDB records, with rhythms.csv.
_target_: pipeline.reading.Database
name: zio # its folder in $HOLTER_DATA
url: null # it is on no server
