# PTB-XL (Wagner et al. 2020; CC BY 4.0), from PhysioNet: 10 s of 12 leads, in its 100 Hz version.
_target_: pipeline.reading.Database
name: ptbxl # its folder in $HOLTER_DATA
project: ptb-xl # its name on the server
version: 1.0.3 # the release to download
url: https://physionet.org/files # the base address: files come from <url>/<project>/<version>/
folder: records100 # where the server keeps the records
extras: [ptbxl_database.csv] # each record's patient, fold and statements
accept: [] # files to download even if their checksums differ, such as [1.hea] or [*.hea]
