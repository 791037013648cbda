from .judge cimport Judge
from .word_cuts cimport Piece


cdef Py_ssize_t settle(Judge judge, Piece* pieces, Py_ssize_t count, Py_ssize_t longest) except -1 nogil
