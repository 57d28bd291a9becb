# Band-pass, RMS enhancement and an adaptive threshold, on one lead.
_target_: pipeline.detection.chapter.ChapterDetector
band: [6.0, 28.0] # pass band in Hz
smoothing_s: 0.08 # window of the RMS, in seconds
refractory_s: 0.25 # least time between beats, in seconds
threshold: 0.28 # between the noise level (0) and the QRS level (1)
search_back: 0.15 # the threshold within an interval that is too long
