# Reached from Cython only, through word_rules.pxd.
