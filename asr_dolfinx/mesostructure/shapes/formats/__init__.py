"""The triangles in STL, OBJ and PLY files, which trimesh reads.

trimesh expects the usual spelling of each format, and takes a truncated text as far as it goes.
So each file is first checked for its end, and stripped of all that does not describe its surface.
"""
