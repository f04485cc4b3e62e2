"""What the program stands on: MPI, the versions of DOLFINx, its compiler of forms, HDF5 and memory."""
