"""Learning one field from examples, with a linear support-vector classifier.

Examples can confirm the vocabulary as well as overrule it. A few of them must not pass for all the labels there are.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.model_selection import KFold
from sklearn.svm import LinearSVC

from wearwise.coding.codes import Code
from wearwise.coding.features import Features, Matrix
from wearwise.reliability.numerics.arrays import Floats, Ints

_BLANK = ""
_MOST_LABELS, _FOLDS, _FEWEST_TO_CALIBRATE, _TEXTS_AT_ONCE = 200, 5, 20, 4000
_USUAL_SHARPNESS, _MOST_SURE, _LEAST_SURE = 2.5, 0.99, 0.1
# Where more than this share of orders should have a label that no example has, the labels are an open list.
_OPEN_FROM, _ALIKE, _NEARLY_THE_SAME = 0.15, 0.35, 0.8
_WORDS_NAMED = 2

Example = tuple[int, str | None]
"""A text's number, and its label."""


def learnt(
    features: Features, words: Sequence[list[str]], read: Sequence[Code], examples: Sequence[Example]
) -> list[Code]:
    """The field of every text. `read` is the vocabulary's."""
    precedents = _Precedents(read, examples)
    common = {label for label, _ in precedents.counts.most_common(_MOST_LABELS)}
    taught = np.array([number for number, label in examples if label in common])
    classifier = _Classifier(features.rows(taught), [label or _BLANK for _, label in examples if label in common])
    by_word = features.of_each_word() @ classifier.weights.T

    def code_of(number: int, best: int, chance: float, likeness: float) -> Code:
        label, own = classifier.names[best] or None, words[number]
        if not own or precedents.keeps(read[number], label, likeness):
            return precedents.confirmed(read[number])
        chance = min(chance * (1 - precedents.novelty * (1 - likeness)), _MOST_SURE)
        if label is None or chance < _LEAST_SURE:
            return Code(None, chance)
        telling = sorted(set(own), key=lambda word: (-by_word[features.word_numbers[word], best], word))[:_WORDS_NAMED]
        return Code(label, chance, " ".join(word for word in dict.fromkeys(own) if word in telling))

    codes: list[Code] = []
    for start in range(0, len(read), _TEXTS_AT_ONCE):
        numbers = np.arange(start, min(start + _TEXTS_AT_ONCE, len(read)))
        chances = classifier.chances(features.rows(numbers))
        likeness = features.likeness(numbers, taught) if precedents.is_open else np.zeros(len(numbers))
        codes += map(code_of, numbers.tolist(), chances.argmax(axis=1), chances.max(axis=1).tolist(), likeness.tolist())
    return codes


class _Precedents:
    """What the examples made of each of the vocabulary's readings."""

    def __init__(self, read: Sequence[Code], examples: Sequence[Example]) -> None:
        self.counts = Counter(label for _, label in examples)
        # Good and Turing's estimate of the chance that the next order has a label which has not been seen.
        self.novelty = (sum(count == 1 for count in self.counts.values()) + 1) / (len(examples) + 1)
        self.is_open = self.novelty > _OPEN_FROM
        self._as_written = {label.casefold(): label for label in self.counts if label}
        self._outcomes: dict[str | None, Counter[str | None]] = defaultdict(Counter)
        for number, label in examples:
            self._outcomes[read[number].label][label] += 1
        agreed = [label == read[number].label for number, label in examples if read[number].label]
        self._uses_our_labels = 2 * sum(agreed) >= len(agreed) > 0

    def keeps(self, read: Code, predicted: str | None, likeness: float) -> bool:
        """Whether the vocabulary's reading stands against the classifier's label."""
        outcomes = self._outcomes.get(read.label, Counter())
        if read.label is None:
            return self.is_open and likeness < _ALIKE
        if outcomes.keys() - {read.label}:
            return self.is_open and predicted not in outcomes and likeness < _NEARLY_THE_SAME
        return (self._uses_our_labels or self.is_open) and (predicted == read.label or likeness < _NEARLY_THE_SAME)

    def confirmed(self, read: Code) -> Code:
        """The reading as the examples spell it. Each of them that bore it out, or did not, moves its confidence."""
        if read.label is None:
            return read
        outcomes = self._outcomes.get(read.label, Counter())
        chance = (read.confidence + outcomes[read.label]) / (1 + outcomes.total())
        return read._replace(label=self._as_written.get(read.label, read.label), confidence=min(chance, _MOST_SURE))


class _Classifier:
    """Its chances are a softmax of its scores, as sharp as cross-validation bears out."""

    def __init__(self, rows: Matrix, classes: Sequence[str]) -> None:
        self.names = sorted(set(classes))
        numbers = np.searchsorted(np.array(self.names, object), np.array(classes, object))
        self.weights, self._offsets = self._fitted(rows, numbers)
        self._sharpness = self._calibrated(rows, numbers)

    def chances(self, rows: Matrix) -> Floats:
        scores: Floats = rows @ self.weights.T + self._offsets
        return softmax(self._sharpness * scores, axis=1)

    def _fitted(self, rows: Matrix, numbers: Ints) -> tuple[Any, Any]:
        """A class that these rows lack scores as a clear "no"."""
        weights, offsets = np.zeros((len(self.names), rows.shape[1]), np.float32), np.full(len(self.names), -1.0)
        if len(present := np.unique(numbers)) == 1:
            offsets[present] = 1
            return weights, offsets
        # Halfway to equal classes, so that a label with one example can be learnt at all.
        weight = np.bincount(numbers)[numbers] ** -0.5
        with warnings.catch_warnings():
            # Of many classes among few examples, or of a last digit that has not settled. Neither matters here.
            warnings.simplefilter("ignore", UserWarning)
            fit = LinearSVC(dual=True, random_state=0).fit(rows, numbers, sample_weight=weight / weight.mean())
        signs = np.array([[-1], [1]]) if len(present) == 2 else 1
        weights[present], offsets[present] = signs * fit.coef_, np.ravel(signs) * fit.intercept_
        return weights, offsets

    def _calibrated(self, rows: Matrix, numbers: Ints) -> float:
        if len(numbers) < _FEWEST_TO_CALIBRATE or len(self.names) == 1:
            return _USUAL_SHARPNESS
        scores = np.zeros((len(numbers), len(self.names)))
        for fitted_on, held_out in KFold(_FOLDS, shuffle=True, random_state=0).split(numbers):
            weights, offsets = self._fitted(rows[fitted_on], numbers[fitted_on])
            scores[held_out] = rows[held_out] @ weights.T + offsets

        def loss(sharpness: float) -> float:
            return -float(log_softmax(sharpness * scores, axis=1)[np.arange(len(numbers)), numbers].mean())

        return float(minimize_scalar(loss, bounds=(0.1, 8), method="bounded").x)
