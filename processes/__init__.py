"""This process among others: the MPI launcher, the machine's cores, and pools of workers."""
