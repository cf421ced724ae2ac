"""A negotiation in Mesa's SolaraViz, with a slider for the loss and buttons that make a station fail.

    pip install "mesa[viz]" "ipyvuetify<3"
    solara run examples/solara_app.py

The parameters at the left apply on Reset. The faults beside the map apply from the next round on.
"""

from typing import Any

import solara
from matplotlib.figure import Figure
from mesa.visualization import Slider, SolaraViz, draw_space, make_plot_component
from mesa.visualization.components import AgentPortrayalStyle
from mesa.visualization.utils import force_update, update_counter

import cellcache

PARAMETERS = {
    "faults.loss": Slider("Loss from the start", 0.0, 0.0, 0.9, 0.1, dtype=float),
    "protocol.transport": {
        "type": "Select",
        "label": "Transport",
        "value": "reliable",
        "values": ["reliable", "repeat", "plain"],
    },
    "seed": Slider("Seed", 0, 0, 20, 1),
}


def portray(agent: Any) -> AgentPortrayalStyle:
    if agent.role == "user":
        return AgentPortrayalStyle(color="gainsboro", size=15)
    color = "tab:red" if agent.is_down else "tab:blue" if agent.cache else "tab:gray"
    return AgentPortrayalStyle(color=color, size=150)


@solara.component
def Map(model: Any) -> None:
    update_counter.get()
    axes = Figure().subplots()
    draw_space(model.space, portray, ax=axes)
    for station in model.agents.select(lambda agent: agent.role == "station"):
        axes.annotate(station.id, station.pos, xytext=(5, 5), textcoords="offset points")
    axes.set(title="Stations: blue holds files, grey is empty, red is down")
    solara.FigureMatplotlib(axes.figure, format="png", bbox_inches="tight")


@solara.component
def Faults(model: Any) -> None:
    update_counter.get()
    stations = list(model.world.stations.ids)
    station = solara.use_reactive(stations[0])

    def set_loss(loss: float) -> None:
        model.set_loss(loss)
        force_update()

    def fail(kind: str) -> None:
        model.crash(station.value, kind=kind)
        model.step()  # so that the map shows it
        force_update()

    def finish() -> None:
        model.finish()
        force_update()

    with solara.Card("Faults from the next round on"):
        loss = model.faults.in_round(model.round + 1).loss
        solara.Text(f"{loss:.0%} of messages are lost")
        solara.SliderFloat("Loss", value=loss, on_value=set_loss, min=0, max=0.9, step=0.1)
        solara.Select("Station", value=station, values=stations)
        with solara.Row():
            solara.Button("Crash", on_click=lambda: fail("crash"))
            solara.Button("Restart", on_click=lambda: fail("restart"))
            solara.Button("Run to the end", on_click=finish, disabled=not model.running)


model = cellcache.simulation("helpers", set={"stations.count": 8, "users.count": 60, "library.count": 80})
page = SolaraViz(
    model,
    components=[Map, Faults, make_plot_component("blocking_pairs"), make_plot_component("hit_ratio")],
    model_params=PARAMETERS,
    name="cellcache",
)
