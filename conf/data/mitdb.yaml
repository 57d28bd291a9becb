# The MIT-BIH Arrhythmia Database (Moody and Mark 2001), from PhysioNet.
_target_: pipeline.reading.Database
name: mitdb # its folder, in $HOLTER_DATA and on the server
version: 1.0.0 # the release to download
url: https://physionet.org/files # the base address: files come from <url>/<name>/<version>/
accept: [] # files to download even if their checksums differ, such as [1.hea] or [*.hea]
