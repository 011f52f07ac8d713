"""Arithmetic in the finite field GF(q), which differs from arithmetic mod q unless q is prime."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import TypeAlias

import numpy as np

from orthocube._common import Ints
from orthocube.errors import OrthocubeError

Elements: TypeAlias = Ints | int


@lru_cache(maxsize=8_192)
def factorize(number: int) -> tuple[tuple[int, int], ...]:
    """The (prime, exponent) pairs of ``number``, smallest prime first."""
    factors, p = [], 2
    while p * p <= number:
        exponent = 0
        while number % p == 0:
            number, exponent = number // p, exponent + 1
        if exponent:
            factors.append((p, exponent))
        p += 1
    return (*factors, (number, 1)) if number > 1 else tuple(factors)


def is_prime_power(q: int) -> bool:
    """Whether a field of q elements exists."""
    return len(factorize(q)) == 1


def primes_from(start: int) -> Iterator[int]:
    """The primes that are at least ``start``, in order."""
    return (p for p in count(start) if factorize(p) == ((p, 1),))


@dataclass(frozen=True, eq=False)
class Field:
    """GF(q). An element is a number below q whose base-p digits are a polynomial's coefficients.

    ``powers`` lists the powers of a generator, and ``logs`` inverts it. Operations broadcast.
    """

    q: int
    p: int
    powers: Ints
    logs: Ints

    def add(self, a: Elements, b: Elements) -> Ints:
        """a + b: digit by digit, mod p."""
        x, y = np.asarray(a), np.asarray(b)
        if self.p == 2:
            return np.asarray(x ^ y)
        total, place = (x + y) % self.p, self.p
        while place < self.q:
            total, place = total + (x // place + y // place) % self.p * place, place * self.p
        return np.asarray(total)

    def subtract(self, a: Elements, b: Elements) -> Ints:
        """a − b."""
        return self.add(a, self.multiply(b, self.p - 1))

    def multiply(self, a: Elements, b: Elements) -> Ints:
        """a · b."""
        return np.where((a == 0) | (b == 0), 0, self.powers[(self.logs[a] + self.logs[b]) % (self.q - 1)])

    def inverse(self, a: Elements) -> Ints:
        """1 / a, for a other than 0."""
        return np.asarray(self.powers[-self.logs[a] % (self.q - 1)])

    def dot(self, coefficients: list[int]) -> Ints:
        """Σ cᵢxᵢ for every vector x of the field, with the first coordinate changing slowest."""
        total = np.zeros(1, dtype=np.int64)
        for c in coefficients:
            total = self.add(total[:, None], self.multiply(np.arange(self.q), c)).ravel()
        return total


@lru_cache(maxsize=64)
def finite_field(q: int) -> Field:
    """GF(q), from the first polynomial modulo which x generates every element but 0."""

    if not is_prime_power(q):
        raise OrthocubeError(f"No field has {q} elements; use a prime or a power of a prime.")
    ((p, degree),) = factorize(q)
    places, elements = p ** np.arange(degree), np.arange(q)
    digits = elements[:, None] // places % p
    shifted = digits[elements * p % q]
    for overflow in digits[1:]:  # what x^degree reduces to
        times_x = ((shifted + digits[:, -1:] * overflow) % p @ places).tolist()
        powers = [1]
        while len(powers) < q and times_x[powers[-1]] != 1:
            powers.append(times_x[powers[-1]])
        if len(powers) == q - 1:
            break
    logs = np.zeros(q, dtype=np.int64)
    logs[powers] = np.arange(q - 1)
    return Field(q, p, np.array(powers), logs)
