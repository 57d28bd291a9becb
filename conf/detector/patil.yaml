# The product h of the Haar details d4 and d5 of one lead, with search-back.
_target_: pipeline.detection.haar.HaarDetector
threshold: 0.3 # share of the usual maximum of h nearby
refractory_s: 0.2 # least time between beats, in seconds
search_back: 1.5 # RR intervals without a beat, after which the threshold is halved
