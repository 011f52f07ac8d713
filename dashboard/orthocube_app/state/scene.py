"""What follows from the settings: the function and the designs."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import orthocube as oc
from orthocube_app.jobs.served import METHODS, SERVED, sampler
from orthocube_app.jobs.tasks import Exchanges
from orthocube_app.jobs.vetting import refuse_correlated
from orthocube_app.state import formulas, rules
from orthocube_app.state.columns import key_of
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import COMPARING_TABS, FORMULA, MAX_RUNS, MAX_SHOWN, OWN, Own, Settings

T = TypeVar("T")

_MOST_PAIR_WORK = 200_000_000
"""n² × d for the gains of a fixed design, which hold up the page once: under half a second."""


@lru_cache(maxsize=64)
def _built_in(function: str, d: int, **options: Any) -> oc.Model:
    """One object for all visitors, so that their identical tasks pickle alike and share the pool's cache."""
    return oc.get_model(function, d=d, **options)


@lru_cache(maxsize=16)
def _worst_pair(design: str | oc.Design, **arguments: Any) -> tuple[tuple[int, ...], float] | None:
    """The pair of largest gain, and that gain; None if all pairs are alike."""
    found = oc.gains(design, **arguments)
    return found.worst(2) if found.worst(2)[1] > 1.001 * found.mean(2) else None


@lru_cache(maxsize=16)
def _key(design: oc.Design) -> str:
    return key_of(Runs.of(design, ()))


def shown_with(pair: Iterable[int], d: int) -> tuple[int, ...]:
    """As many inputs as the matrix of projections shows: this pair, and the first others."""
    return tuple(sorted(list(dict.fromkeys([*pair, *range(d)]))[:MAX_SHOWN]))


@dataclass(frozen=True, eq=False)
class Scene:
    """Valid settings and what they imply. Each part is computed when a view first asks for it.

    Attributes:
        arrived: the served samplers' designs for these settings, as far as the pool has drawn them.
        exchanges: how the design was improved, once the pool has done that.
        exchange: which of their steps is on screen, while they are being watched; else None.
    """

    settings: Settings
    own: Own
    exchanges: Exchanges | None = None
    exchange: int | None = None
    arrived: Mapping[str, oc.Design] = field(default_factory=dict)

    @property
    def awaited(self) -> list[str]:
        """The served samplers whose designs the tab needs and lacks, and so cannot be drawn without."""
        now = self.settings
        needed = (now.method, now.compare) if now.tab in COMPARING_TABS else (now.method,)
        return [name for name in needed if name in SERVED and name not in self.arrived]

    @cached_property
    def model(self) -> oc.Model:
        """The test function, with d inputs."""
        now = self.settings
        if (own := self.own.function(now.function)) is not None:
            return own.with_inert_inputs(now.d)
        if now.function == FORMULA:
            return formulas.model_of(now.formula, now.d)
        return _built_in(now.function, now.d, **now.function_options)

    def vetted(self, work: Callable[[Executor], Iterable[T]]) -> Callable[[Executor], Iterable[T]]:
        """Work that needs the function's mean or variance. It fails, with the reason, if there is none."""
        if self.model.is_correlated:
            return refuse_correlated
        return formulas.vetted(self.settings.formula, work) if self.settings.function == FORMULA else work

    @property
    def function_key(self) -> tuple[object, ...]:
        """Equal for two scenes exactly when their functions are."""
        now = self.settings
        which = {OWN: self.own.model, FORMULA: now.formula}.get(now.function)
        return (now.function, which, now.d, now.shares, now.path)

    @property
    def title(self) -> str:
        """The design's method and options, such as "Shifted lattice with the tent, improved"."""
        options = rules.own_options(self.settings, self.settings.method)
        title = rules.method_title(self.settings.method) + " with the tent" * bool(options.get("tent"))
        title += f" in {self.settings.slices} slices" * ("slices" in options)
        return title + ", improved" * bool(self.exchanges)

    @property
    def by_hand(self) -> Runs | None:
        """The runs placed by hand, if they are the design on screen."""
        return self.settings.runs if self.settings.method == OWN else None

    @property
    def names(self) -> tuple[str, ...]:
        """What the design's columns are called."""
        now = self.settings
        if now.array == OWN and rules.takes_array(now.method) and not self.own.function(now.function):
            return self.own.array_names[: now.d] or self.model.names
        is_loaded = now.method == OWN and (now.runs is None or now.runs.origin == self.upload)
        return (self.own.design_names if is_loaded else ()) or self.model.names

    @property
    def upload(self) -> str | None:
        """The key of the design that the visitor has loaded."""
        return None if self.own.design is None else _key(self.own.design)

    @property
    def worst_pair(self) -> tuple[tuple[int, ...], float] | None:
        """The pair of largest gain, and that gain, if the matrix cannot show every pair and it is known.

        A method's is that of its exact average, so Redraw neither computes it again nor moves the matrix.
        """
        now = self.settings
        if now.d <= MAX_SHOWN or now.improve or now.method in SERVED:
            return None
        if now.method == OWN:
            return _worst_pair(self.drawn) if now.n**2 * now.d <= _MOST_PAIR_WORK else None
        if self.drawn.array is not None:  # Matching an array's rows can take seconds.
            return None
        return _worst_pair(now.method, n=now.n, d=now.d, **self.options(now.method))

    @property
    def shown(self) -> tuple[int, ...]:
        """The inputs in the matrix of projections: the chosen ones, or the worst pair and the first."""
        now = self.settings
        return now.shown or shown_with(self.worst_pair[0] if self.worst_pair else (), now.d)

    @property
    def pair(self) -> tuple[int, ...]:
        """The inputs on the axes of Strata and Estimate. With one input, it is alone."""
        return self.settings.pair[: self.settings.d]

    @cached_property
    def array(self) -> oc.OrthogonalArray | oc.ArraySpec:
        """The array that the array methods use: a description, or a table of the visitor's."""
        if self.settings.method == OWN and self.drawn.array is not None:
            return self.drawn.array
        return rules.array_of(self.settings, self.own)

    @property
    def method(self) -> str:
        """The chosen method or, for the visitor's design, the one that gives the same guarantees."""
        if self.settings.method != OWN:
            return self.settings.method
        if self.drawn.array is not None:
            return "oa-lhs" if self.drawn.is_latin else "oa"
        return "lhs" if self.drawn.is_latin else "random"

    @property
    def methods_at_this_size(self) -> list[str]:
        """The methods that have a design of these n runs."""
        usual = rules.methods_at_this_size(self.settings, self.own)
        return [name for name in METHODS if name in usual or name == self.method]

    @cached_property
    def drawn(self) -> oc.Design:
        """The design before any improvement."""
        if self.by_hand is not None:
            return self.by_hand.design
        if self.settings.method == OWN and self.own.design is not None:
            return self.own.design
        return self._sample(self.settings.method)

    @property
    def design(self) -> oc.Design:
        """The design on screen."""
        if self.exchanges is None:
            return self.drawn
        return self.exchanges.steps[-1 if self.exchange is None else self.exchange]

    @property
    def is_settled(self) -> bool:
        """False while the design on screen is still on its way to being improved."""
        return not self.settings.improve or (self.exchanges is not None and self.exchange is None)

    def finished_design(self) -> oc.Design:
        """The design that the settings describe, whichever step of its improvement is on screen."""
        if self.settings.improve and self.exchanges is None:
            raise oc.OrthocubeError("The design is not improved yet. Let that finish, or set Improve to No.")
        return self.drawn if self.exchanges is None else self.exchanges.steps[-1]

    @cached_property
    def rival(self) -> oc.Design:
        """The compared method's design."""
        return self._sample(self.settings.compare)

    @property
    def runs_key(self) -> tuple[object, ...]:
        """Equal for two scenes when they have the same runs, wherever a stage or an exchange has put them."""
        now = self.settings
        if now.method == OWN:
            return (self.by_hand or self.own.design,)
        return (now.method, now.n, now.d, self.array, now.variant, now.seed)

    @property
    def design_key(self) -> tuple[object, ...]:
        """Equal for two scenes when their designs, and their rivals' seeds, are."""
        now = self.settings
        return (self.runs_key, self.array, now.variant, now.seed, self.exchanges, self.exchange)

    def nearest(self, method: str, improve: str = "") -> "Scene":
        """With another method, at its size nearest to n. An array of another size gives way to any kind."""
        now = replace(self.settings, method=method, improve=improve)
        if not rules.takes_array(method):
            now = replace(now, n=min(rules.sizes(now), key=lambda size: abs(size - now.n), default=now.n))
        elif rules.array_of(now, self.own).n != now.n:
            array = oc.find_arrays(now.d, near=now.n, max_runs=MAX_RUNS)[0]
            now = replace(now, n=array.n, array=array.key)
        return Scene(now, self.own)

    def options(self, method: str) -> dict[str, Any]:
        """The arguments, besides the method and n, that the library needs for a design of these settings."""
        options = {"centered": self.settings.centered, **rules.own_options(self.settings, method)}
        if rules.takes_array(method):
            options["array"] = self.array.build() if isinstance(self.array, oc.ArraySpec) else self.array
        return options

    def arguments(self, method: str) -> dict[str, Any]:
        """All that ``oc.sample`` needs for a design of these settings, but the seed."""
        return {"method": sampler(method), "n": self.settings.n, "d": self.settings.d, **self.options(method)}

    def _sample(self, method: str) -> oc.Design:
        if method not in SERVED:
            return oc.sample(**self.arguments(method), rng=self.settings.seed)
        if method not in self.arrived:
            raise oc.OrthocubeError(f"{method} has given no design for these settings yet.")
        return self.arrived[method]

    @property
    def curves(self) -> list[str]:
        """The methods in Variance: the chosen ones, and random sampling if that would leave none."""
        now = self.settings
        return [name for name in METHODS if name in (*now.curves, now.method)] or ["random"]

    def study_sizes(self) -> tuple[dict[str, list[Any]], list[str]]:
        """The sizes of each built-in curve in Variance, and the methods with none within the page's limit."""
        now, array = self.settings, self.array
        sizes: dict[str, list[Any]] = {}
        for name in (name for name in self.curves if name not in SERVED):
            method = METHODS[name]
            if method.takes_array and isinstance(array, oc.OrthogonalArray):
                sizes[name] = [array] if array.strength or not method.is_latin else []
            elif method.takes_array and isinstance(array, oc.ArraySpec):
                sizes[name] = oc.study_sizes(name, now.d, through=now.n, array=array)
            elif method.sizes(now.d, max_runs=MAX_RUNS):
                sizes[name] = oc.study_sizes(name, now.d, through=now.n, **rules.own_options(now, name))
            else:
                sizes[name] = []
        return {name: some for name, some in sizes.items() if some}, [m for m in sizes if not sizes[m]]

    @property
    def study_key(self) -> tuple[object, ...]:
        """Equal for two scenes when their predictions are."""
        now = self.settings
        return (self.function_key, self.method, now.n, self.array, now.variant)
