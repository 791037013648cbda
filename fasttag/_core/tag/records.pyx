"""A batch and its answers as the Python objects that the library returns."""

from cpython.array cimport array
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeUTF8
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from fasttag._core.base.token_buffer cimport Word
from fasttag._core.tag.batch cimport Batch


cdef extern from "Python.h":
    """
    /* A named tuple of four, without its constructor, which is written in Python. */
    static PyObject *record(PyObject *kind, PyObject *a, PyObject *b, PyObject *c, PyObject *d) {
    #if PY_VERSION_HEX < 0x030E0000
        PyObject *fields[] = {a, b, c, d};
        PyObject *made = ((PyTypeObject *)kind)->tp_alloc((PyTypeObject *)kind, 4);
        for (int i = 0; made != NULL && i < 4; i++) PyTuple_SET_ITEM(made, i, Py_NewRef(fields[i]));
        return made;
    #else /* a tuple has more state than its items */
        return PyObject_CallMethod((PyObject *)&PyTuple_Type, "__new__", "O(OOOO)", kind, a, b, c, d);
    #endif
    }
    """
    object record(object kind, object a, object b, object c, object d)
    object PyUnicode_New(Py_ssize_t size, Py_UCS4 highest)
    int PyGC_Disable()
    int PyGC_Enable()


def placed_words(Batch batch not None, layers, type text_type, type sentence_type, type word_type):
    """For each text of a placed batch, a list of sentences, which are lists of words.

    `word_type` is a named tuple. Given one layer's Answers, a word is (text, label, start, end). Given a dict
    of them, it is (text, start, end, a dict of labels).
    """
    cdef Py_ssize_t t, s, i, first
    cdef list texts = [], sentence, columns = None
    if isinstance(layers, dict):
        columns = [(name, answers.names, answers.numbers) for name, answers in layers.items()]
    cdef tuple names = layers.names if columns is None else None
    cdef array numbers = layers.numbers if columns is None else None
    # So many new objects would have the collector walk the caller's whole heap again and again.
    cdef bint was_collecting = PyGC_Disable()
    try:
        for t in range(batch.text_count):
            texts.append(text_type())
            for s in range(batch.text_bounds[t], batch.text_bounds[t + 1]):
                first = batch.bounds[s]
                sentence = [None] * (batch.bounds[s + 1] - first)
                for i in range(first, batch.bounds[s + 1]):
                    word, start, end = as_text(batch.words[i]), batch.origins[i].first, batch.origins[i].stop
                    if columns is None:
                        label = names[numbers.data.as_ints[i]]
                        sentence[i - first] = record(word_type, word, label, start, end)
                    else:
                        sentence[i - first] = record(word_type, word, start, end, labels_at(columns, i))
                texts[t].append(sentence if sentence_type is list else sentence_type(sentence))
    finally:
        if was_collecting:
            PyGC_Enable()
    return texts


def label_lists(Batch batch not None, tuple names not None, array numbers not None):
    """For each sentence, a list of its labels."""
    cdef Py_ssize_t s, i
    cdef bint was_collecting = PyGC_Disable()
    try:
        return [
            [names[numbers.data.as_ints[i]] for i in range(batch.bounds[s], batch.bounds[s + 1])]
            for s in range(batch.sentence_count)
        ]
    finally:
        if was_collecting:
            PyGC_Enable()


cdef dict labels_at(list columns, Py_ssize_t token):
    cdef tuple names
    cdef array numbers
    return {name: names[numbers.data.as_ints[token]] for name, names, numbers in columns}


cdef inline str as_text(Word word):
    cdef size_t i
    cdef uint8_t bits = 0
    for i in range(word.size):
        bits |= word.data[i]
    if bits >= 0x80 or word.size < 2:  # Python shares the strings of one character
        return PyUnicode_DecodeUTF8(<char*>word.data, word.size, "surrogatepass")
    text = PyUnicode_New(word.size, 0x7F)
    memcpy(PyUnicode_DATA(text), word.data, word.size)
    return text
