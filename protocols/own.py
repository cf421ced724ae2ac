"""A protocol of the user's own: which agents take part, whom each knows, and what each hears before its machine starts.

- Users report to the stations in their reach. A user's machine starts as its reports leave.
- A station's machine starts once it has heard its users. With an `advert`, it first sends that to every provider, file
  and scheduler that has a machine.
- The machines of those start once they have every station's advert, or at once if there is none.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..world.library import Library
from ..world.placement import Placement
from ..world.world import World
from .channel.roster import Roster
from .discovery.agent_factory import AgentFactory
from .discovery.knowledge import Knowledge
from .discovery.listening import Advert, Listener, Report
from .discovery.survey import Scores, Survey, score_world, survey_world
from .interface.machine import SCHEDULER, Address, Machine, Role, Send
from .interface.specs import AgentSpec, AgentSpecs, Peers
from .plan import Plan

MakeMachine = Callable[[Knowledge], Machine]
ROLES = Role.STATION, Role.PROVIDER, Role.FILE, Role.USER, Role.SCHEDULER  # each has a field of its name


@dataclass(frozen=True, kw_only=True)
class OwnProtocol(Plan):
    """What a policy returns to have agents run a protocol of your own, on the agents engine.

    Parameters
    ----------
    station, provider, file, user, scheduler
        For each role that takes part, a class or function that makes an agent's `Machine` from its `Knowledge`.
        Stations must take part.
    machine
        In place of `station`: one that takes `(survey, neighbours)`, that knowledge's `survey` and `stations`.
    advert
        A function from a station's `Survey` to a number for each file. In discovery, each provider, file and scheduler
        hears every station's numbers for the files that it speaks for.
    repeats
        The machines define `stands` and `answer_again`, and so can run on the repeat transport.
    order_independent
        Promise that the result does not depend on the order of the messages. On the reliable transport, `check` then
        tests that it equals the fault-free result.
    score, copies, proposers
        Preferences, as in `Matching`. The simulator counts blocking pairs by them. No machine is bound by them.
    externalities
        The preferences depend on the placement: `score` also gets who holds what, as flags of all stations × files.
    measures
        Measures of each round, by name: functions from the Mesa model to a number, or None.
    explained_by
        Have the page tell from the messages why a file is not held, as it does for deferred acceptance ("offers") or
        for a scheduler's "commands". The messages must be of those protocols' kinds.
    gamma
        If given, users also report their friends, and `Survey.social_popularity` works, with this weight.

    Examples
    --------
    >>> class Favourite(cellcache.Machine):
    ...     def __init__(self, known):
    ...         self.file = known.survey.demand()[0].argmax()
    ...     def holdings(self):
    ...         return [self.file]
    >>> _ = cellcache.policy("favourite")(lambda world: cellcache.OwnProtocol(station=Favourite))
    >>> len(cellcache.run("helpers", policies="favourite")["favourite"].placement["s1"])
    1
    """

    station: MakeMachine | None = None
    provider: MakeMachine | None = None
    file: MakeMachine | None = None
    user: MakeMachine | None = None
    scheduler: MakeMachine | None = None
    machine: Callable[[Survey, tuple[int, ...]], Machine] | None = None
    advert: Callable[[Survey], Floats] | None = None
    repeats: bool = False
    order_independent: bool = False
    score: Callable[..., Scores] | None = None
    copies: int = 2**31
    proposers: Role = Role.PROVIDER
    externalities: bool = False
    measures: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)  # pyright: ignore
    explained_by: Literal["offers", "commands"] | None = None  # pyright: ignore

    def __post_init__(self) -> None:
        if (self.station is None) == (self.machine is None):
            raise InputError("an OwnProtocol needs the stations' machine once: as station=, or as machine=")
        for name in (*(role.name.lower() for role in ROLES), "machine", "advert", "score"):
            if (given := getattr(self, name)) is not None and not callable(given):
                raise InputError(f"OwnProtocol: {name} must be a class or a function, not {given!r}")
        if self.advert and not (self.provider or self.file or self.scheduler):
            raise InputError("OwnProtocol: nobody would hear the advert. It needs a provider, a file or a scheduler")
        if self.externalities and not self.score:
            raise InputError("OwnProtocol: externalities are those of preferences, so they need a score")
        if self.proposers not in (Role.PROVIDER, Role.FILE, Role.STATION):
            raise InputError(f"OwnProtocol: proposers must be Role.PROVIDER, FILE or STATION, not {self.proposers!r}")
        if not isinstance(self.measures, Mapping) or not all(
            isinstance(name, str) and name and callable(function) for name, function in self.measures.items()
        ):
            raise InputError("OwnProtocol: measures must be a dict from names to functions of the model")
        if self.explained_by not in (None, "offers", "commands"):
            raise InputError(f"OwnProtocol: explained_by must be 'offers' or 'commands', not {self.explained_by!r}")
        if self.explained_by == "offers" and not self.score:
            raise InputError("OwnProtocol: offers are explained by preferences, so explained_by needs a score")

    @property
    def makers(self) -> dict[Role, MakeMachine]:
        """What makes the machines of each role that takes part."""
        given = {role: make for role in ROLES if (make := getattr(self, role.name.lower())) is not None}
        return given if self.machine is None else {Role.STATION: partial(_from_survey, self.machine)} | given

    @property
    def why_not_repeat(self) -> str:  # pyright: ignore[reportIncompatibleVariableOverride]
        needed = "only your machines know what still stands. Give them stands and answer_again, and say repeats=True"
        return "" if self.repeats else needed

    @property
    def why_not_detected(self) -> str:  # pyright: ignore[reportIncompatibleVariableOverride]
        return "its users have machines, and users take no part in detecting the end" if self.user else ""

    @property
    def has_one_result(self) -> bool:
        return self.order_independent

    @property
    def has_beliefs(self) -> bool:
        return any(getattr(make, "have_beliefs", False) for make in self.makers.values())

    def hops(self, stations: int, files: int) -> int:
        return 1000 + 10 * (stations + files)

    def hosts(self, library: Library) -> tuple[Role, Ints]:
        """The role of the agents that speak for the files, and each file's agent."""
        return (Role.FILE, np.arange(len(library))) if self.file else (Role.PROVIDER, library.provider)

    def true_scores_at(self, world: World) -> Callable[[Placement], Scores]:
        """The scores that the stations come to if every report arrives, as a function of the placement."""
        assert self.score is not None
        if self.externalities:
            return partial(_scores_beside, self.score, list(survey_world(world, self.gamma)))
        scores = score_world(world, self.score, self.gamma)
        return lambda held: scores

    def about(self) -> dict[str, Any]:
        return {"proposers": Role(self.proposers).name.lower(), "copies": self.copies} if self.score else {}

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        world = factory.world
        born, files_of = _born_knowing(world), self._files_of(world.library)
        specs = {
            address: spec._replace(peers=spec.peers.union(files_of)) if address.role == Role.STATION else spec
            for address, spec in factory.users_and_stations(partial(self._station, born, files_of)).items()
        }
        for address, files in files_of.items():
            others = files_of.keys() - {SCHEDULER} if address == SCHEDULER else files_of.keys() & {SCHEDULER}
            then = partial(self._after_adverts, replace(born, address=address, files=tuple(files.tolist())))
            specs[address] = factory.listener_to_stations(Advert if self.advert else None, then, others)
        for address, reports in factory.reports() if self.user else ():
            wants, demand = world.demand.of(address.number), np.zeros(len(world.library))
            demand[wants.files] = wants.scale * wants.weights
            rate_mbps = {station.number: float(report.rate_mbps) for station, report in reports.items()}
            known = replace(born, address=address, demand=demand, rate_mbps=rate_mbps)
            specs[address] = AgentSpec(frozenset(reports), partial(self._user, known, reports))
        return AgentSpecs(specs, writes_to_anyone=True)

    def _files_of(self, library: Library) -> dict[Address, Ints]:
        """The files that each provider, file and scheduler with a machine speaks for."""
        files = np.arange(len(library))
        files_of = {SCHEDULER: files} if self.scheduler else {}
        for number in np.unique(library.provider).tolist() if self.provider else ():
            files_of[Address(Role.PROVIDER, number)] = files[library.provider == number]
        for number in files.tolist() if self.file else ():
            files_of[Address(Role.FILE, number)] = files[number : number + 1]
        return files_of

    def _station(
        self, born: Knowledge, files_of: Mapping[Address, Ints], survey: Survey, peers: Peers
    ) -> tuple[list[Send], Machine]:
        adverts = []
        if self.advert:
            numbers, there = self.advert(survey), set(peers)
            adverts = [Send(one, Advert(numbers[files])) for one, files in files_of.items() if one in there]
        known = replace(born, address=Address(Role.STATION, int(survey.stations[0])), survey=survey)
        return adverts, self._machine(known, peers)

    def _after_adverts(self, born: Knowledge, heard: Mapping[int, Advert], peers: Peers) -> tuple[list[Send], Machine]:
        adverts = {station: advert.scores for station, advert in heard.items()}
        return [], self._machine(replace(born, adverts=adverts), peers)

    def _user(self, born: Knowledge, reports: Mapping[Address, Report], peers: Peers) -> Machine:
        sends = [Send(station, report) for station, report in reports.items()]
        return Listener((), None, None, lambda _: (sends, self._machine(born, peers)))

    def _machine(self, known: Knowledge, peers: Peers) -> Machine:
        return self.makers[known.address.role](replace(known, peers=tuple(sorted(peers))))


def _born_knowing(world: World) -> Knowledge:
    """What the scheduler knows before it is told its peers, and every other agent too."""
    library = world.library
    catalogue = world.footprint, library.size_mb, library.provider
    return Knowledge(SCHEDULER, (), tuple(range(len(library))), *catalogue, world.capacity, Roster.of(world).ids)


def _scores_beside(score: Callable[..., Scores], surveys: list[Survey], held: Placement) -> Scores:
    flags = np.zeros((len(held.starts) - 1, len(surveys[0].footprint)), dtype=bool)
    flags[held.stations, held.files] = True
    return Scores(*map(np.concatenate, zip(*(score(survey, flags) for survey in surveys), strict=True)))


def _from_survey(make: Callable[[Survey, tuple[int, ...]], Machine], known: Knowledge) -> Machine:
    assert known.survey is not None
    return make(known.survey, known.stations)
