"""A batch and its answers as the Python objects that the library returns."""

from cpython.array cimport array
from cpython.object cimport PyObject, PyTypeObject
from cpython.unicode cimport PyUnicode_DecodeUTF8

from fasttag._core.tag.batch cimport Batch


cdef extern from "Python.h":
    int PyGC_Disable()
    int PyGC_Enable()


def placed_words(Batch batch not None, layers, type text_type, type sentence_type, type word_type):
    """For each text of a placed batch, a list of sentences, which are lists of words.

    `word_type` is a named tuple. Given one layer's Answers, a word is (text, label, start, end). Given a dict
    of them, it is (text, start, end, a dict of labels).
    """
    cdef Py_ssize_t t, s, i
    cdef list texts = [], sentence
    cdef list columns = None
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
                sentence = []
                for i in range(batch.bounds[s], batch.bounds[s + 1]):
                    word = PyUnicode_DecodeUTF8(
                        <char*>batch.words[i].data, batch.words[i].size, "surrogatepass"
                    )
                    start, end = batch.origins[i].first, batch.origins[i].stop
                    if columns is None:
                        fields = word, names[numbers.data.as_ints[i]], start, end
                    else:
                        fields = word, start, end, labels_at(columns, i)
                    sentence.append(as_named_tuple(word_type, fields))
                texts[t].append(sentence_type(sentence))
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


cdef inline object as_named_tuple(type kind, tuple fields):
    """Skips the constructor, which is written in Python."""
    cdef tuple arguments = (fields,)
    return (<PyTypeObject*>tuple).tp_new(kind, <PyObject*>arguments, NULL)
