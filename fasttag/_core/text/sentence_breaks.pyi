# Reached from Cython only, through sentence_breaks.pxd.
