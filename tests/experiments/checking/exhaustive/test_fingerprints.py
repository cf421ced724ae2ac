from collections import Counter, OrderedDict, defaultdict, deque
from functools import partial

import numpy as np
import pytest

from cellcache.experiments.checking.exhaustive.fingerprints import Fingerprints, Incomparable


class Slotted:
    __slots__ = ("__hidden",)

    def __init__(self, value):
        self.__hidden = value

    def __getstate__(self):
        return None

    def method(self):
        pass


class Listed(list):
    pass


def closure(value):
    return lambda: value


def cycle(value):
    both = [value]
    both.append(both)
    return both


def with_attribute(value):
    listed = Listed()
    listed.value = value
    return listed


def drawn(count):
    rng = np.random.default_rng(0)
    rng.random(count)
    return rng


def aliased(value):
    first = []
    return first, first if value == 1 else []


def viewed(value):
    whole = np.zeros(3)
    return whole, whole[value : value + 1]


HOLDERS = {
    "slots": Slotted,
    "bound method": lambda value: Slotted(value).method,
    "closure": closure,
    "default": lambda value: lambda given=value: given,
    "partial": lambda value: partial(max, value),
    "repeats in a list": lambda value: [0] * value,
    "order of a dict": lambda value: dict.fromkeys([value, 3 - value]),
    "ordered dict": lambda value: OrderedDict.fromkeys([value, 3 - value]),
    "defaultdict": lambda value: defaultdict(list, {0: [value]}),
    "counter": lambda value: Counter([0] * value),
    "deque": lambda value: deque([value]),
    "iterator": lambda value: iter([0] * value),
    "set": lambda value: {value},
    "cycle": cycle,
    "subclass": with_attribute,
    "generator of numbers": drawn,
    "shape": lambda value: np.zeros((value, 3 - value)),
    "array": lambda value: np.array([value]),
    "array of objects": lambda value: np.array([[value], None], dtype=object),
    "type": lambda value: [1, 1.0][value - 1],
    "aliasing": aliased,
    "view": viewed,
}


@pytest.mark.parametrize("name", HOLDERS)
def test_what_is_made_alike_is_alike_and_any_difference_shows(name):
    make, of = HOLDERS[name], Fingerprints().of
    assert of(make(1)) == of(make(1)) != of(make(2))


def test_the_order_of_a_set_does_not_count():
    assert list({0, 8}) != list({8, 0})
    assert Fingerprints().of({0, 8}) == Fingerprints().of({8, 0})


def test_a_generator_cannot_be_read():
    with pytest.raises(Incomparable, match="'generator'"):
        Fingerprints().of([(one for one in "ab")])
