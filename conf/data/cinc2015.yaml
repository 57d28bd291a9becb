# The bedside alarms of the PhysioNet/CinC Challenge 2015 (Clifford et al. 2015).
_target_: pipeline.reading.Database
name: cinc2015 # its folder in $HOLTER_DATA
project: challenge-2015 # its name on the server
version: 1.0.0 # the release to download
url: https://physionet.org/files # the base address: files come from <url>/<project>/<version>/
folder: training # where the server keeps the records
extras: [ALARMS] # says which alarms are true
accept: [] # files to download even if their checksums differ, such as [1.hea] or [*.hea]
