defaults:
  - _self_
  - data: simulated # what to analyse without input=: simulated, or a database in data/
  - method: holter # the chain of stages: holter, chapter or online
  - detector: ${method} # the beat detector; by default the method's own
  - relevance: alpha # the feature weighting of method=chapter
  - parallel: local # where records run: local or dask
  - override hydra/output: holter # Hydra's folders, named as out= names them
  - override hydra/hydra_logging: holter # Hydra's log, on stderr
  - override hydra/job_logging: holter # a job's log, likewise

input: null # a file, WFDB record, folder or glob; it replaces data
records: null # only these records: names, ds1 or ds2
out: null # the output folder; by default a new one under outputs/
beats: detect # detect, or reference for the positions in the record's annotation file
annotator: atr # the extension of that file, which also gives the reference for scoring
fs: null # the sampling rate in Hz, where a file states none or a wrong one
numbers: null # what a bare list holds: samples, rr_ms, rr_s, times_s, times_ms or beat_samples
leads: null # the channels to take, by name or position from 1; by default every ECG lead
timezone: null # where the recording was made, such as Europe/Berlin; UTC if its clock never changes
date_order: null # dmy, mdy or ymd, for dates such as 03/05/24; by default as the file shows
mains: null # the mains frequency in Hz; by default found from the signal
labels: null # a reviewer's corrections as a report exports them, or a folder of such files
events: null # a diary: a table of time and text, or a folder of such files named after the records
patients: null # a table with a column record and any others, for summary.csv and the report
periods: null # a table of name, start and end; a length such as 5min; or markers
export: [] # further tables: any of nn, waves and hourly
measure: true # false skips intervals, ST levels and the variability beyond the time domain
findings: # what counts as an episode
  pause_s: 2.0 # the shortest pause
  bradycardia_bpm: 50.0 # a sustained rate below this
  tachycardia_bpm: 100.0 # a sustained rate above this
  sustained_s: 30.0 # the shortest bradycardia, tachycardia or paced episode
n_jobs: -1 # workers, or threads for a single record; -1 is one a core
seed: 0 # seeds every random choice of the method
report: true # false writes no HTML
resume: true # false recomputes records that are already finished
objective: purity # the column of a sweep's table that a search optimises, or a list of them

experiment: # what is done with the records; +experiment=NAME replaces it
  _target_: experiments.batch.Batch
scorer: # compares a result with reference annotations
  _target_: experiments.scoring.score_record
  _partial_: true
comparison: # makes the page that compares the jobs of a sweep
  _target_: experiments.batch.compare_jobs
  _partial_: true
reporter: # makes the HTML pages
  _target_: reports.HtmlReporter
