# The Lobachevsky University Database (Kalyakulina et al. 2020), from PhysioNet.
_target_: pipeline.reading.Database
name: ludb # its folder, in $HOLTER_DATA and on the server
version: 1.0.1 # the release to download
url: https://physionet.org/files # the base address: files come from <url>/<name>/<version>/
folder: data # where the server keeps the records
accept: [] # files to download even if their checksums differ, such as [1.hea] or [*.hea]
