"""`asr-dolfinx inspect`: what is read from a table, a mesh or an image. It starts neither MPI nor DOLFINx."""
