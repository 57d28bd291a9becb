# @package hydra
# Where results go. out= sets both folders.
run:
  dir: outputs/${now:%Y-%m-%d_%H-%M-%S} # with this default, an unfinished call returns to its folder
sweep:
  dir: outputs/${now:%Y-%m-%d_%H-%M-%S} # likewise
  subdir: ??? # a job's folder; by default named by its swept values, such as frames=3,seed=0
