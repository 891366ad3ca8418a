"""Learning one field from examples, with a linear support-vector classifier.

A few examples must not pass for all the labels there are. So where they use the vocabulary's labels, its reading stands
until the classifier beats it in cross-validation, except in texts that are like a corrected one.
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
_OPEN_FROM = 0.15
# Of a text's likeness to the nearest example.
_ALIKE, _SIMILAR, _NEARLY_THE_SAME = 0.35, 0.6, 0.8
# So many like corrections of one reading apply to all texts that have it.
_FEWEST_FOR_A_HABIT = 3
# In examples. The queue asks about the doubtful orders, so a few corrections say little of the rest.
_WEIGHT_OF_A_READING = 10
_WORDS_NAMED = 2

Example = tuple[int, str | None]
"""A text's number, and its label."""


def learnt(
    features: Features, words: Sequence[list[str]], read: Sequence[Code], examples: Sequence[Example]
) -> list[Code]:
    """The field of every text. `read` is the vocabulary's."""
    common = {label for label, _ in Counter(label for _, label in examples).most_common(_MOST_LABELS)}
    taught = np.array([number for number, label in examples if label in common])
    classifier = _Classifier(features.rows(taught), [label or _BLANK for _, label in examples if label in common])
    precedents = _Precedents(read, examples, classifier.right_when_held_out)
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
        likeness = features.likeness(numbers, taught) if precedents.needs_likeness else np.zeros(len(numbers))
        codes += map(code_of, numbers.tolist(), chances.argmax(axis=1), chances.max(axis=1).tolist(), likeness.tolist())
    return codes


class _Precedents:
    """What the examples made of each of the vocabulary's readings."""

    def __init__(self, read: Sequence[Code], examples: Sequence[Example], right_by_classifier: int) -> None:
        counts = Counter(label for _, label in examples)
        # Good and Turing's estimate of the chance that the next order has a label which has not been seen.
        self.novelty = (sum(count == 1 for count in counts.values()) + 1) / (len(examples) + 1)
        self._is_open = self.novelty > _OPEN_FROM
        self._as_written = {label.casefold(): label for label in counts if label}
        self._outcomes: dict[str | None, Counter[str | None]] = defaultdict(Counter)
        for number, label in examples:
            self._outcomes[read[number].label][label and label.casefold()] += 1
        ours = {None, *(code.label for code in read)}
        in_our_words = sum(count for label, count in counts.items() if (label and label.casefold()) in ours)
        right_by_reading = sum(outcomes[label] for label, outcomes in self._outcomes.items())
        is_beaten = right_by_classifier > right_by_reading + len(examples) ** 0.5 / 2
        self._trusts_reading = 2 * in_our_words >= len(examples) and not is_beaten
        self.needs_likeness = self._is_open or self._trusts_reading

    def keeps(self, read: Code, predicted: str | None, likeness: float) -> bool:
        """Whether the vocabulary's reading stands against the classifier's label."""
        outcomes, predicted = self._outcomes.get(read.label, Counter()), predicted and predicted.casefold()
        if self._trusts_reading:
            is_usual = outcomes[predicted] > outcomes[read.label]
            is_a_habit = is_usual and read.label is not None and outcomes[predicted] >= _FEWEST_FOR_A_HABIT
            is_like_a_correction = outcomes[predicted] and likeness >= (_SIMILAR if is_usual else _NEARLY_THE_SAME)
            return predicted == read.label or not (is_a_habit or is_like_a_correction)
        if not self._is_open:
            return False
        if read.label is None:
            return likeness < _ALIKE
        if outcomes.keys() - {read.label}:
            return predicted not in outcomes and likeness < _NEARLY_THE_SAME
        return predicted == read.label or likeness < _NEARLY_THE_SAME

    def confirmed(self, read: Code) -> Code:
        """The reading as the examples spell it. Each of them that bore it out, or did not, moves its confidence."""
        if read.label is None:
            return read
        outcomes = self._outcomes.get(read.label, Counter())
        chance = (_WEIGHT_OF_A_READING * read.confidence + outcomes[read.label]) / (
            _WEIGHT_OF_A_READING + outcomes.total()
        )
        return read._replace(label=self._as_written.get(read.label, read.label), confidence=min(chance, _MOST_SURE))


class _Classifier:
    """Its chances are a softmax of its scores, as sharp as cross-validation bears out."""

    def __init__(self, rows: Matrix, classes: Sequence[str]) -> None:
        self.names = sorted(set(classes))
        numbers = np.searchsorted(np.array(self.names, object), np.array(classes, object))
        self.weights, self._offsets = self._fitted(rows, numbers)
        self._sharpness, self.right_when_held_out = _USUAL_SHARPNESS, 0
        if len(numbers) >= _FEWEST_TO_CALIBRATE and len(self.names) > 1:
            self._cross_validate(rows, numbers)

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

    def _cross_validate(self, rows: Matrix, numbers: Ints) -> None:
        scores = np.zeros((len(numbers), len(self.names)))
        for fitted_on, held_out in KFold(_FOLDS, shuffle=True, random_state=0).split(numbers):
            weights, offsets = self._fitted(rows[fitted_on], numbers[fitted_on])
            scores[held_out] = rows[held_out] @ weights.T + offsets

        def loss(sharpness: float) -> float:
            return -float(log_softmax(sharpness * scores, axis=1)[np.arange(len(numbers)), numbers].mean())

        self._sharpness = float(minimize_scalar(loss, bounds=(0.1, 8), method="bounded").x)
        self.right_when_held_out = int(np.sum(scores.argmax(axis=1) == numbers))
