# The hand-held strips of the PhysioNet/CinC Challenge 2017 (Clifford et al. 2017).
_target_: pipeline.reading.Database
name: cinc2017 # its folder in $HOLTER_DATA
project: challenge-2017 # its name on the server
version: 1.0.0 # the release to download
url: https://physionet.org/files # the base address: files come from <url>/<project>/<version>/
folder: training # where the server keeps the records
extras: [REFERENCE-v3.csv] # the class of each strip
accept: [] # files to download even if their checksums differ, such as [1.hea] or [*.hea]
