# ρ̂: variance within the first principal component.
_target_: relevance.VarianceRelevance
n_components: 1 # the number of components
