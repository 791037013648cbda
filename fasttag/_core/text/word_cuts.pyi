# Reached from Cython only, through word_cuts.pxd.
