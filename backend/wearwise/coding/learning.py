"""Learning one field from examples, with a linear support-vector classifier.

A few examples must not pass for all the labels there are. So the classifier codes every text only once the examples
have shown nearly all their labels, and it has beaten the vocabulary. Until then they correct only similar texts.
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

from wearwise.coding.codes import Code, CodedField
from wearwise.coding.features import Features, Matrix
from wearwise.coding.vocabulary import actions, modes, parts
from wearwise.reliability.numerics.arrays import Floats, Ints

_BLANK = ""
_MOST_LABELS, _FOLDS, _FEWEST_TO_CALIBRATE, _TEXTS_AT_ONCE = 200, 5, 20, 2000
_USUAL_SHARPNESS, _MOST_SURE, _LEAST_SUGGESTED = 2.5, 0.99, 0.1
# The chance of a label that no example has, above which the labels are an open list.
_OPEN_FROM = 0.15
# Of a text's likeness to the nearest example.
_ALIKE, _NEARLY_THE_SAME = 0.5, 0.8
# One change to a label of the site's own is a translation. A change to another of these may be an exception.
_BUILT_IN = {None, *actions.ACTIONS, *modes.MODES, *modes.VAGUE_MODES, *parts.SIDES, *parts.ENDS}
_FEWEST_FOR_A_HABIT, _TRUST_IN_A_HABIT = 3, 0.7
# In examples. The queue asks about the doubtful orders, so a few corrections say little of the rest.
_WEIGHT_OF_A_READING = 10
_WORDS_NAMED = 2

Example = tuple[int, str | None]
"""A text's number, and its label."""


def learnt(
    field: CodedField, features: Features, words: Sequence[list[str]], read: Sequence[Code], examples: Sequence[Example]
) -> list[Code]:
    """The field of every text. `read` is the vocabulary's."""
    common = {label for label, _ in Counter(label for _, label in examples).most_common(_MOST_LABELS)}
    taught = [(number, label or _BLANK) for number, label in examples if label in common]
    rows = features.rows(field, np.array([number for number, _ in taught]))
    classifier = _Classifier(rows, [label for _, label in taught])
    precedents = _Precedents(read, examples, classifier.right_when_held_out)
    by_word = features.weights_of_words(field, classifier.weights)

    def classified(number: int, best: int, chance: float, likeness: float) -> Code:
        label, own = classifier.names[best] or None, words[number]
        chance = min(chance * (1 - precedents.novelty * (1 - likeness)), _MOST_SURE)
        if label is None or chance < _LEAST_SUGGESTED:
            return Code(None, chance)
        telling = sorted(set(own), key=lambda word: (-by_word[features.word_numbers[word], best], word))[:_WORDS_NAMED]
        return Code(label, chance, " ".join(word for word in dict.fromkeys(own) if word in telling))

    def code_of(number: int, best: int, chance: float, nearest: int, likeness: float) -> Code:
        reading = read[number]
        if not words[number]:
            return reading
        if precedents.are_enough:
            return classified(number, best, chance, likeness)
        if likeness >= _NEARLY_THE_SAME and _folded(label := examples[nearest][1]) != reading.label:
            return Code(label, _NEARLY_THE_SAME * likeness, reading.words or " ".join(words[number]))
        if habit := precedents.habit(reading):
            return habit
        if likeness >= _ALIKE and not precedents.use_our_labels:
            return classified(number, best, chance, likeness)
        return precedents.confirmed(reading)

    codes: list[Code] = []
    for start in range(0, len(read), _TEXTS_AT_ONCE):
        numbers = np.arange(start, min(start + _TEXTS_AT_ONCE, len(read)))
        chances = classifier.chances(features.rows(field, numbers))
        nearest = features.nearest(field, numbers, np.array([number for number, _ in examples]))
        columns = (numbers, chances.argmax(axis=1), chances.max(axis=1), *nearest)
        codes += map(code_of, *(column.tolist() for column in columns))
    return codes


def _folded(label: str | None) -> str | None:
    return label and label.casefold()


class _Precedents:
    """What the examples made of each of the vocabulary's readings."""

    def __init__(self, read: Sequence[Code], examples: Sequence[Example], right_by_classifier: int) -> None:
        counts = Counter(label for _, label in examples)
        # Good and Turing's estimate of the chance that the next order has a label which has not been seen.
        self.novelty = (sum(count == 1 for count in counts.values()) + 1) / (len(examples) + 1)
        self._as_written = {_folded(label): label for label in counts}
        self._outcomes: dict[str | None, Counter[str | None]] = defaultdict(Counter)
        for number, label in examples:
            self._outcomes[read[number].label][_folded(label)] += 1
        ours = _BUILT_IN | {code.label for code in read}
        self.use_our_labels = 2 * sum(count for label, count in counts.items() if _folded(label) in ours) >= len(
            examples
        )
        right_by_reading = sum(outcomes[label] for label, outcomes in self._outcomes.items())
        # By more than a standard error.
        is_beaten = right_by_classifier > right_by_reading + len(examples) ** 0.5 / 2
        self.are_enough = self.novelty <= _OPEN_FROM and (is_beaten or not self.use_our_labels)

    def habit(self, read: Code) -> Code | None:
        """The label that the examples mostly give in place of this reading, if there is one."""
        if read.label is None or not (outcomes := self._outcomes.get(read.label)):
            return None
        ((label, count),) = outcomes.most_common(1)
        if count <= outcomes[read.label] or (label in _BUILT_IN and count < _FEWEST_FOR_A_HABIT):
            return None
        chance = min((_TRUST_IN_A_HABIT + count) / (1 + outcomes.total()), _MOST_SURE)
        return Code(self._as_written[label], chance, read.words)

    def confirmed(self, read: Code) -> Code:
        """The reading as the examples spell it. Each of them that bore it out, or did not, moves its confidence."""
        if read.label is None:
            return read
        outcomes = self._outcomes.get(read.label, Counter())
        right = _WEIGHT_OF_A_READING * read.confidence + outcomes[read.label]
        chance = min(right / (_WEIGHT_OF_A_READING + outcomes.total()), _MOST_SURE)
        return read._replace(label=self._as_written.get(read.label, read.label), confidence=chance)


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
