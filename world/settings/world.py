"""The world's tables together, and the rules that span them."""

from typing import Self

from pydantic import Field, model_validator

from ...section import Section
from .clock import MobilitySettings, TimeSettings
from .content import DemandSettings, LibrarySettings, SocialSettings
from .links import BackhaulSettings, MacroSettings, RadioSettings
from .places import AreaSettings, StationSettings, UserSettings


class WorldSettings(Section):
    area: AreaSettings = Field(default_factory=AreaSettings)
    stations: StationSettings = Field(default_factory=StationSettings)
    users: UserSettings = Field(default_factory=UserSettings)
    library: LibrarySettings = Field(default_factory=LibrarySettings)
    demand: DemandSettings = Field(default_factory=DemandSettings)
    mobility: MobilitySettings = Field(default_factory=MobilitySettings)
    social: SocialSettings = Field(default_factory=SocialSettings)
    radio: RadioSettings = Field(default_factory=RadioSettings)
    macro: MacroSettings = Field(default_factory=MacroSettings)
    backhaul: BackhaulSettings = Field(default_factory=BackhaulSettings)
    time: TimeSettings | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`users.file` excludes `mobility.file` and `mobility.model = "log"`. `area.wrap` excludes a `file` of
        stations, users or mobility. `mobility.model = "log"` needs a `demand.file`, and `time.knowledge = "true"`
        excludes one.
        """
        if self.users.file and (self.mobility.file or self.mobility.model == "log"):
            raise ValueError("users.file and the tracks of [mobility] both say where users are: give one")
        if self.area.wrap and (self.stations.file or self.users.file or self.mobility.file):
            raise ValueError("area.wrap needs generated positions: those of a file have no rectangle to wrap")
        if self.mobility.model == "log" and not self.demand.file:
            raise ValueError("mobility.model = 'log' needs a demand.file")
        if self.time and self.time.knowledge == "true" and self.demand.file:
            raise ValueError("time.knowledge = 'true' needs generated demand: a log has no true popularity")
        return self
