# Fold 9 of PTB-XL (Wagner et al. 2020; CC BY 4.0) in a Holter's three leads.
# It is not downloaded: put it in $HOLTER_DATA/ptbxl_fold9 as WFDB records, with statements.csv.
_target_: pipeline.reading.Database
name: ptbxl_fold9 # its folder in $HOLTER_DATA
url: null # it is on no server
