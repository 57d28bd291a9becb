# The Long-Term AF Database (Petrutiu et al. 2007), from PhysioNet.
_target_: pipeline.reading.Database
name: ltafdb # its folder, in $HOLTER_DATA and on the server
version: 1.0.0 # the release to download
url: https://physionet.org/files # the base address: files come from <url>/<name>/<version>/
accept: [] # files to download even if their checksums differ, such as [1.hea] or [*.hea]
