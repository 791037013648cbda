"""Finds the candidate lemmas of a word, their features, and the best of them.

fasttag/inference/plain/lemmatizer.py is the plain version. Saved models depend on every key here.
"""

from array import array as make_array

cimport cython
from cpython.array cimport array
from libc.math cimport exp
from libc.string cimport memcpy

from fasttag._core.base.hashing cimport fold, hash_padded, hash_text
from fasttag._core.base.key_table cimport find
from fasttag._core.base.memory cimport prefetch
from fasttag._core.lemmas.edit cimport fits, hash_word, set_keys
from fasttag._core.lemmas.keys cimport (
    ANY_CLASS, CASED_LEMMA, DICTIONARY_FORM, FORM_WITH_CLASS, FORM_WITH_TAGS, LEMMA, STEM, key_of, support
)
from fasttag._core.lemmas.sorted_table cimport fill_table, home_slot, value_of
from fasttag._core.lemmas.spelling cimport (
    CASE_COUNT,
    KEPT_CASE,
    LOWER_CASE,
    TITLE_CASE,
    UPPER_CASE,
    count_characters,
    is_address,
    next_character,
    previous_character,
    put_point,
    raised,
    read_spelling,
)
from fasttag._core.text.characters cimport code_point_at, width_of


cdef inline void add(Candidate* candidate, uint64_t template, uint64_t first, uint64_t second) noexcept nogil:
    candidate.features[candidate.feature_count] = <uint32_t>key_of(template, first, second)
    candidate.feature_count += 1


@cython.final
cdef class Ranker:
    """A Lemmatizer's tables, compiled. It never changes, so threads share it."""

    def __cinit__(self, model):
        cdef array choices = model.choices, bounds = model.choice_bounds, weights = model.weights
        cdef array classes = make_array("Q", [hash_text(name) for name in model.classes])
        self._owners = [choices, bounds, weights, classes]
        self.alphabet = Alphabet(model.alphabet.dotless, ord(model.alphabet.apostrophe))
        self.choices, self.choice_bounds = choices.data.as_uints, bounds.data.as_uints
        self.classes, self.class_count = <uint64_t*>classes.data.as_voidptr, len(classes)
        self.weights, self.weight_mask = <int8_t*>weights.data.as_voidptr, len(weights) - 1
        self.scale = model.scale
        compile_table(self, &self.forms, model.form_keys, model.form_entries)
        compile_table(self, &self.facts, model.fact_keys, model.fact_votes)
        compile_edits(self, model.edit_fields, model.edit_votes)
        compile_open_edits(self, model.open_edits, model.open_classes)

    cdef void read_word(self, Ranking* ranking, Word word) noexcept nogil:
        """The word has at most LONGEST_WORD bytes."""
        read_spelling(word, self.alphabet, &ranking.word)
        ranking.word_key = hash_padded(ranking.word.folded, ranking.word.folded_size)
        ranking.counted_votes = ALL_VOTES

    cdef bint find_listing(self, const Ranking* ranking, Listing* listing) noexcept nogil:
        """Looks for the word as it is spelt, then in lower case, and then in the dictionary.

        An address that is not listed as it is spelt gets an empty listing.
        """
        cdef const Tags* tags = &ranking.tags
        cdef uint64_t spelling = hash_padded(ranking.word.spelling, ranking.word.size)
        cdef uint64_t folded = ranking.word_key
        listing.is_exact, listing.is_from_dictionary = True, False
        if self._read_listing(ranking, key_of(FORM_WITH_TAGS, spelling, tags.key), listing):
            return True
        if self._read_listing(ranking, key_of(FORM_WITH_CLASS, spelling, tags.word_class), listing):
            return True
        listing.is_exact = False
        if is_address(&ranking.word):
            listing.first = listing.stop = 0
            return True
        if folded != spelling and (
            self._read_listing(ranking, key_of(FORM_WITH_TAGS, folded, tags.key), listing)
            or self._read_listing(ranking, key_of(FORM_WITH_CLASS, folded, tags.word_class), listing)
        ):
            return True
        listing.is_from_dictionary = True
        return self._read_listing(ranking, key_of(DICTIONARY_FORM, folded, tags.word_class), listing)

    cdef bint _read_listing(self, const Ranking* ranking, uint64_t key, Listing* listing) noexcept nogil:
        """Keys are short, so another word's entry may turn up. It is ignored unless its edits fit."""
        cdef uint32_t choice, entry = value_of(&self.forms, key)
        if entry == 0:
            return False
        listing.first, listing.stop = self.choice_bounds[entry >> 8], self.choice_bounds[(entry >> 8) + 1]
        listing.share = ((entry & 0xFF) + 0.5) / 256
        for choice in range(listing.first, listing.stop):
            if not fits(&self.edits[self.choices[choice] // CASE_COUNT], &ranking.word):
                return False
        return True

    cdef int spell(self, const Spelling* word, const Edit* edit, Case case, uint8_t* out) noexcept nogil:
        """Writes the result of an edit that fits, and returns its size."""
        cdef uint8_t plain[TEXT_ROOM]
        cdef uint8_t* text = &plain[0] if case >= TITLE_CASE else out
        cdef uint8_t* end = out
        cdef const uint8_t* source = &word.folded[0]
        cdef int at = 0, size, start = edit.old_front.size, stop = word.folded_size - edit.old_back.size
        if case == KEPT_CASE:
            source = &word.spelling[0]
            start = next_character(source, 0, count_characters(word.folded, start), word.size)
            stop = next_character(source, 0, count_characters(word.folded, stop), word.size)
        size = edit.new_front.size
        if size:
            memcpy(text, edit.new_front.data, size)
        memcpy(text + size, source + start, stop - start)
        size += stop - start
        if edit.new_back.size:
            memcpy(text + size, edit.new_back.data, edit.new_back.size)
            size += edit.new_back.size
        if case < TITLE_CASE:
            return size
        while at < size and (at == 0 or case == UPPER_CASE):
            end = put_point(end, raised(code_point_at(text + at), self.alphabet.dotless))
            at += width_of(text[at])
        memcpy(end, text + at, size - at)
        return end - out + size - at

    cdef void propose_edits(self, Ranking* ranking) noexcept nogil:
        """The word itself, its lemmas in other classes, the open edits, and known lemmas that start it."""
        cdef const Spelling* word = &ranking.word
        cdef Edit cut = self.edits[0]
        cdef const Edit* edit
        cdef bint is_vouched_for
        cdef Candidate* candidate
        cdef Listing listing
        cdef uint64_t form_key, start_key, ending_key
        cdef uint32_t choice
        cdef int i, number, stop = word.folded_size
        ranking.count = cut.votes = 0
        for i in range(self.class_count):
            prefetch(home_slot(&self.forms, key_of(FORM_WITH_CLASS, ranking.word_key, self.classes[i])))
        self._propose(ranking, &self.edits[0])
        for i in range(self.class_count):
            if self.classes[i] == ranking.tags.word_class:
                continue
            form_key = key_of(FORM_WITH_CLASS, ranking.word_key, self.classes[i])
            if self._read_listing(ranking, form_key, &listing):
                for choice in range(listing.first, listing.stop):
                    candidate = self._propose(ranking, &self.edits[self.choices[choice] // CASE_COUNT])
                    if candidate != NULL:
                        candidate.is_seen = True
        while stop > 0:
            cut.old_back = Word(&word.folded[stop], word.folded_size - stop)
            ending_key = hash_padded(cut.old_back.data, cut.old_back.size)
            number = find(&self.endings.table, fold(ending_key, ranking.tags.word_class >> 32))
            number = self.first_open_edits[number] if number >= 0 else -1
            while number >= 0:
                edit, number = self.open_edits[number].edit, self.open_edits[number].next
                is_vouched_for = edit.votes & ranking.counted_votes != 0
                if is_vouched_for and <int>edit.old_front.size < stop and fits(edit, word):
                    self._propose(ranking, edit)
            start_key = hash_padded(word.folded, stop)
            if cut.old_back.size and (
                self._votes(ranking, key_of(LEMMA, start_key, ranking.tags.word_class))
                or self._votes(ranking, key_of(LEMMA, start_key, ANY_CLASS))
            ):
                set_keys(&cut)
                self._propose(ranking, &cut)
            stop = previous_character(word.folded, stop)
        for i in range(ranking.count if ranking.count > 1 else 0):
            self._add_features(ranking, &ranking.candidates[i])

    cdef void propose_listed(self, Ranking* ranking, Listing listing) noexcept nogil:
        cdef Candidate* candidate
        cdef uint32_t choice
        cdef int earlier
        ranking.count = 0
        for choice in range(listing.first, listing.stop):
            earlier = ranking.count
            candidate = self._propose(ranking, &self.edits[self.choices[choice] // CASE_COUNT])
            if ranking.count > earlier:
                candidate.casing = <Case>(self.choices[choice] % CASE_COUNT)
                self._add_features(ranking, candidate)

    cdef Candidate* _propose(self, Ranking* ranking, const Edit* edit) noexcept nogil:
        """The candidate with this edit's result, which is added if it is new. NULL if there is no room."""
        cdef int size = self.spell(&ranking.word, edit, LOWER_CASE, ranking.text)
        cdef uint64_t lemma = hash_padded(ranking.text, size)
        cdef Candidate* candidate
        cdef int i
        for i in range(ranking.count):
            if ranking.candidates[i].lemma == lemma:
                return &ranking.candidates[i]
        if ranking.count == MOST_CANDIDATES:
            return NULL
        candidate = &ranking.candidates[ranking.count]
        candidate.edit, candidate.casing, candidate.lemma = edit[0], LOWER_CASE, lemma
        candidate.is_seen, candidate.feature_count = False, 0
        prefetch(home_slot(&self.facts, key_of(LEMMA, lemma, ranking.tags.word_class)))
        prefetch(home_slot(&self.facts, key_of(LEMMA, lemma, ANY_CLASS)))
        cdef uint64_t stem = hash_padded(ranking.word.folded, ranking.word.folded_size - edit.old_back.size)
        prefetch(home_slot(&self.facts, key_of(STEM, stem, ranking.tags.word_class)))
        ranking.count += 1
        return candidate

    cdef inline uint32_t _votes(self, const Ranking* ranking, uint64_t key) noexcept nogil:
        return value_of(&self.facts, key) & ranking.counted_votes

    cdef void _add_features(self, Ranking* ranking, Candidate* candidate) noexcept nogil:
        cdef const Edit* edit = &candidate.edit
        cdef const Tags* tags = &ranking.tags
        cdef const uint8_t* folded = ranking.word.folded
        cdef int i, at, size = self.spell(&ranking.word, edit, LOWER_CASE, ranking.text)
        cdef int stem_end = ranking.word.folded_size - edit.old_back.size
        cdef uint64_t word_class = tags.word_class, letters
        cdef uint64_t edit_in_class = fold(edit.key, word_class)
        cdef uint64_t back_in_class = fold(edit.new_back_key, word_class)
        cdef uint64_t length = min(count_characters(ranking.text, size), 12)
        cdef uint64_t removed = count_characters(edit.old_back.data, edit.old_back.size)
        cdef uint64_t is_changed = candidate.lemma != ranking.word_key
        cdef uint64_t known = support(self._votes(ranking, key_of(LEMMA, candidate.lemma, word_class)))
        cdef uint64_t known_at_all = self._votes(ranking, key_of(LEMMA, candidate.lemma, ANY_CLASS)) != 0
        cdef uint64_t known_stem = support(
            self._votes(ranking, key_of(STEM, hash_padded(folded, stem_end), word_class))
        )
        cdef uint64_t evidence = (known != 0) + 2 * known_at_all + 4 * (known_stem != 0)
        cdef uint64_t known_edit = support(edit.votes & ranking.counted_votes)

        add(candidate, 1, edit.key, 0)
        add(candidate, 2, edit.key, word_class)
        add(candidate, 3, edit.key, tags.key)
        add(candidate, 4, edit_in_class, ranking.word.shape)
        add(candidate, 5, tags.key, removed)
        add(candidate, 6, fold(word_class, ranking.word.shape), is_changed)
        for i in range(tags.part_count):
            add(candidate, 7, edit.key, tags.parts[i])
            add(candidate, 8, tags.parts[i], is_changed)
            add(candidate, 9, edit.new_back_key, tags.parts[i])
        at = stem_end
        for i in range(3):
            at = previous_character(folded, at)
            letters = fold(hash_padded(folded + at, stem_end - at), i)
            add(candidate, 10, edit.key, letters)
            add(candidate, 11, edit_in_class, letters)
        at = size
        for i in range(4):
            at = previous_character(ranking.text, at)
            add(candidate, 12, word_class, fold(hash_padded(ranking.text + at, size - at), i))
        at = stem_end
        for i in range(3):
            at = next_character(folded, at, 1, ranking.word.folded_size)
            add(candidate, 13, back_in_class, fold(hash_padded(folded + stem_end, at - stem_end), i))
        add(candidate, 14, word_class, length)

        add(candidate, 15, 0, known != 0)
        add(candidate, 16, 0, known)
        add(candidate, 17, word_class, known)
        add(candidate, 18, length, evidence)
        add(candidate, 19, word_class, 2 * evidence + is_changed)
        add(candidate, 20, edit.key, known != 0)
        add(candidate, 21, known, known_stem)
        add(candidate, 22, 0, candidate.is_seen)
        add(candidate, 23, word_class, 2 * candidate.is_seen + is_changed)
        add(candidate, 40, 0, known_edit)
        add(candidate, 41, known_edit, evidence)
        add(candidate, 42, known_edit, removed)
        add(candidate, 43, word_class, hash_padded(folded + stem_end, edit.old_back.size))
        add(candidate, 44, removed, count_characters(edit.new_back.data, edit.new_back.size))

    cdef void propose_cases(self, Ranking* ranking, Edit edit) noexcept nogil:
        """The distinct results of one edit in each case."""
        cdef const Tags* tags = &ranking.tags
        cdef Candidate* candidate
        cdef uint64_t lemma, style, known = 0, known_so
        cdef int case, i, size
        ranking.count = 0
        for case in range(<int>CASE_COUNT):
            size = self.spell(&ranking.word, &edit, <Case>case, ranking.text)
            lemma = hash_padded(ranking.text, size)
            for i in range(ranking.count):
                if ranking.candidates[i].lemma == lemma:
                    break
            else:
                if case == LOWER_CASE:
                    known = self._votes(ranking, key_of(LEMMA, lemma, tags.word_class)) != 0
                known_so = self._votes(ranking, key_of(CASED_LEMMA, lemma, tags.word_class)) != 0
                style = fold(case + 1, ranking.word.shape << 8)
                candidate = &ranking.candidates[ranking.count]
                candidate.edit, candidate.casing, candidate.lemma = edit, <Case>case, lemma
                candidate.feature_count = 0
                ranking.count += 1
                add(candidate, 24, style, 0)
                add(candidate, 25, style, tags.word_class)
                add(candidate, 26, style, tags.key)
                add(candidate, 27, style, 2 * known + known_so)
                add(candidate, 28, fold(style, tags.word_class), 2 * known + known_so)
                add(candidate, 29, fold(style, tags.word_class), min(ranking.word.length, 6))
                add(candidate, 30, fold(style, tags.word_class), edit.key)

    cdef void propose_in_context(
        self, Ranking* ranking, const uint32_t* choices, int count, const Token* window
    ) noexcept nogil:
        """For a word with several lemmas. The window has the token before it, itself, and two after it."""
        cdef Candidate* candidate
        cdef uint64_t reading
        cdef int i
        ranking.count = count
        for i in range(count):
            candidate, reading = &ranking.candidates[i], fold(window[1].word, choices[i])
            candidate.feature_count = 0
            add(candidate, 31, reading, 0)
            add(candidate, 32, reading, window[1].tags)
            add(candidate, 33, reading, fold(window[1].tags, 1))  # the word's own tags count double
            add(candidate, 34, reading, window[0].word)
            add(candidate, 35, reading, window[0].word_class)
            add(candidate, 36, reading, window[2].word)
            add(candidate, 37, reading, window[2].tags)
            add(candidate, 38, reading, window[2].word_class)
            add(candidate, 39, fold(reading, window[2].word_class), window[3].tags)

    cdef int best(self, const Ranking* ranking, double* probability) noexcept nogil:
        """The first candidate with the highest score, and its share of the softmax."""
        cdef int scores[MOST_CANDIDATES]
        cdef const Candidate* candidate
        cdef int i, feature, score, best = 0
        cdef double total = 0
        for i in range(ranking.count):
            candidate = &ranking.candidates[i]
            score = 0
            for feature in range(candidate.feature_count):
                score += self.weights[candidate.features[feature] & self.weight_mask]
            scores[i] = score
            best = i if score > scores[best] else best
        for i in range(ranking.count):
            total += 1 if i == best else exp((scores[i] - scores[best]) * self.scale)
        probability[0] = 1 / total
        return best


cdef int compile_table(Ranker ranker, SortedTable* table, array keys, array values) except -1:
    cdef Buffer memory = Buffer(is_cleared=False)
    cdef array wide = values
    cdef Py_ssize_t i
    if values.itemsize == 1:
        wide = make_array("I", [0]) * len(values)
        for i in range(len(values)):
            wide.data.as_uints[i] = values.data.as_uchars[i]
    ranker._owners.append(memory)
    return fill_table(table, memory, keys.data.as_uints, wide.data.as_uints, len(keys))


cdef int compile_edits(Ranker ranker, tuple fields, array votes) except -1:
    cdef list encoded = [text.encode("utf-8", "surrogatepass") for text in fields]
    cdef Buffer memory = Buffer()
    cdef Edit* edit
    cdef Py_ssize_t i
    ranker._owners += [encoded, memory]
    ranker.edits = <Edit*>memory.reserve(len(fields) // 4 * sizeof(Edit))
    for i in range(len(fields) // 4):
        edit = &ranker.edits[i]
        edit.old_front, edit.new_front = word_of(encoded[4 * i]), word_of(encoded[4 * i + 1])
        edit.old_back, edit.new_back = word_of(encoded[4 * i + 2]), word_of(encoded[4 * i + 3])
        edit.votes = votes.data.as_uchars[i]
        set_keys(edit)
    return 0


cdef int compile_open_edits(Ranker ranker, array numbers, array classes) except -1:
    """Those that share an old back and a class form a linked list, in their order."""
    cdef Buffer lists = Buffer(), firsts = Buffer()
    cdef const Edit* edit
    cdef Py_ssize_t i, ending, known_endings
    ranker._owners += [lists, firsts]
    ranker.endings = KeyTable()
    ranker.open_edits = <OpenEdit*>lists.reserve((len(numbers) + 1) * sizeof(OpenEdit))
    ranker.first_open_edits = <int32_t*>firsts.reserve((len(numbers) + 1) * sizeof(int32_t))
    for i in range(len(numbers) - 1, -1, -1):
        edit, known_endings = &ranker.edits[numbers.data.as_uints[i]], ranker.endings.table.count
        ending = ranker.endings.add(fold(hash_word(edit.old_back), classes.data.as_uints[i]))
        ranker.open_edits[i].edit = edit
        ranker.open_edits[i].next = -1 if ending == known_endings else ranker.first_open_edits[ending]
        ranker.first_open_edits[ending] = i
    return 0


cdef inline Word word_of(bytes text) noexcept:
    return Word(<const uint8_t*>text, len(text))
