from fasttag._core.text.classifier cimport Classifier
from fasttag._core.text.word_cuts cimport Piece


cdef enum:
    WHOLE_LINES = 0   # as the longest sentence: none ends inside a line


cdef Py_ssize_t settle(
    Classifier classifier, Piece* pieces, Py_ssize_t count, Py_ssize_t longest
) except -1 nogil
