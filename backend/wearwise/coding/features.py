"""Orders as rows of numbers, for a classifier: their words, the letters in those, and the vocabulary's reading."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer, TfidfVectorizer
from sklearn.preprocessing import normalize

from wearwise.coding.codes import FIELDS, CodedField, Coding
from wearwise.coding.nesting import assemblies_of
from wearwise.coding.words import Term
from wearwise.reliability.numerics.arrays import Floats, Ints

Matrix = Any
"""A sparse matrix, by rows."""

_MOST_FEATURES = 20_000
_NAMING = ("assembly", "part", "fluid", "qualifier", "unknown")
_MEANING = (*_NAMING, "side", "end", "action", "loose_verb", "mode", "vague_mode")


def words_of(terms: Sequence[Term]) -> list[str]:
    """As they were written."""
    return [word for term in terms if term.kind not in ("digits", "code") for word in term.written.split()]


def concepts_of(terms: Sequence[Term], reading: Coding) -> list[str]:
    """What the words mean, and what the vocabulary makes of them all."""
    meant = [f"{term.kind}:{term.label}" for term in terms if term.kind not in ("digits", "code", "grammar")]
    grammar = [term.label for term in terms if term.label == "not"]
    name = reading.component.label or ""
    part = [f"head={name.rpartition(' ')[2]}", *(f"within={each}" for each in assemblies_of(name))]
    return [
        *meant,
        *grammar,
        *(f"has={term.kind}" for term in terms if term.kind not in ("digits", "code", "grammar")),
        *part,
        *(f"{field}={reading.of(field).label}" for field in ("position", "action", "mode")),
    ]


def _as_they_are(tokens: list[str]) -> list[str]:
    return tokens


def _presence_counter() -> Any:
    return CountVectorizer(analyzer=_as_they_are, binary=True, dtype=np.float32)


def presence_matrix(tokens: Sequence[list[str]]) -> Matrix:
    """A row for each text, with a 1 for each token that it has."""
    return _presence_counter().fit_transform(tokens)


class Features:
    """Of all the texts. Only the columns that the `taught` ones have are kept, as no others could get a weight."""

    def __init__(self, words: Sequence[list[str]], concepts: Sequence[list[str]], taught: Ints) -> None:
        counter = _presence_counter()
        self._words = counter.fit_transform([own or [""] for own in words])
        self.word_numbers: dict[str, int] = counter.vocabulary_
        # A word's letters are taken apart once, however many texts have it.
        spelling = TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 5), dtype=np.float32)
        letters = spelling.fit_transform([word or "_" for word in counter.get_feature_names_out()])
        rarity = np.log((1 + len(words)) / np.ravel(self._words.sum(axis=0))).astype(np.float32) + 1
        self._letters = sparse.diags_array(np.sqrt(rarity)) @ letters
        meanings = _presence_counter()
        self._concepts = TfidfTransformer().fit_transform(meanings.fit_transform(concepts))
        kinds = [name.partition(":")[0] for name in meanings.get_feature_names_out()]
        self._naming, self._meaning = (
            normalize(self._concepts.multiply(np.isin(kinds, own)[None, :]).tocsr()) for own in (_NAMING, _MEANING)
        )
        self._kept = {field: self._commonest_columns(field, taught) for field in FIELDS}

    def _all_columns(self, field: CodedField, numbers: Ints) -> Matrix:
        blocks = [normalize(self._words[numbers] @ self._letters), self._concepts[numbers]]
        # For a component, the words that may name one count again.
        return sparse.hstack([*blocks, self._naming[numbers]] if field == "component" else blocks, format="csr")

    def _commonest_columns(self, field: CodedField, taught: Ints) -> Ints:
        counts = np.bincount(self._all_columns(field, taught).indices)
        return np.sort(np.argsort(-counts, kind="stable")[: min(_MOST_FEATURES, np.count_nonzero(counts))])

    def rows(self, field: CodedField, numbers: Ints) -> Matrix:
        """Those of some texts."""
        rows = sparse.csr_matrix(self._all_columns(field, numbers)[:, self._kept[field]])
        rows.indices, rows.indptr = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
        return rows

    def weights_of_words(self, field: CodedField, weights: Floats) -> Matrix:
        """From a classifier's weights: each word's part in each label, with a row for each of `word_numbers`."""
        of_letters = self._kept[field] < self._letters.shape[1]
        return self._letters.tocsc()[:, self._kept[field][of_letters]] @ weights[:, of_letters].T

    def nearest(self, field: CodedField, numbers: Ints, others: Ints) -> tuple[Ints, Floats]:
        """For each of some texts: the index of the most similar of the others, and their cosine similarity.

        For a component, only the words that may name one count.
        """
        rows = self._naming if field == "component" else self._meaning
        likeness = (rows[numbers] @ rows[others].T).toarray()
        return likeness.argmax(axis=1), likeness.max(axis=1)
