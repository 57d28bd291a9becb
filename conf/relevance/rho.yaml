# ρ: variance within the leading principal components.
_target_: relevance.VarianceRelevance
n_components: 0.9 # below 1, the share of variance that the components explain
