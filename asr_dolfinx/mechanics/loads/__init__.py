"""What acts on a body: supports, loads, platens with their steel, and imposed strains."""
