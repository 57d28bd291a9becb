# α: the iterative Q-α method.
_target_: relevance.QAlpha
n_components: 5 # columns of Q
max_iter: 30 # the most iterations
tol: 0.001 # stop when α moves by less than this
random_state: ${seed} # seeds the first Q
