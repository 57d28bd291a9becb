# α̂: Q-α in one step.
_target_: relevance.ApproximateQAlpha
