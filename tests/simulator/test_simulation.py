"""The model under Mesa's own tools."""

import inspect
import runpy
import warnings
from pathlib import Path

import mesa
import numpy as np
import pytest
from building import SMALL

import cellcache

EXAMPLE = Path(cellcache.__file__).parent / "examples" / "solara_app.py"


def batch(parameters, **options):
    return mesa.batch_run(cellcache.simulation, {"scenario": [SMALL]} | parameters, display_progress=False, **options)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("parameters", [{}, {"seed": 4}])
def test_iterations_that_repeat_one_run_are_announced(parameters):
    with pytest.warns(UserWarning, match=r'repeat one run.*"replication": range'):
        rows = batch(parameters, iterations=2)
    assert len({row["expected_hit_ratio"] for row in rows}) == 1


def test_runs_that_differ_draw_no_warning():
    takes_seeds = "rng" in inspect.signature(mesa.batch_run).parameters
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        rows = batch({"replication": range(2)}, **{"rng": [1, np.random.SeedSequence(2)]} if takes_seeds else {})
    assert len({row["expected_hit_ratio"] for row in rows}) == 2 + 2 * takes_seeds


def test_rng_is_the_seed():
    def seed_of(**given):
        return cellcache.simulation(SMALL, **given).as_scenario()["seed"]

    assert seed_of(rng=np.int64(7)) == 7
    assert seed_of(rng=np.random.default_rng(1)) == seed_of(seed=np.random.SeedSequence(1)) != 1
    with pytest.raises(cellcache.InputError, match="give one"):
        seed_of(seed=1, rng=2)


def test_calling_the_class_makes_the_model_again():
    model = cellcache.simulation(SMALL, policy="ufc", seed=3, set={"faults.duplicate": 0.1})
    first = model.as_scenario()
    model.crash("s1")
    assert type(model)().as_scenario() == first
    changed = type(model)(**{"policy": "gossip", "rng": 5, "faults.loss": 0.5}).as_scenario()
    assert changed == first | {"policies": ["gossip"], "seed": 5, "faults.loss": 0.5}
    with pytest.raises(cellcache.InputError, match=r"faults\.los"):
        type(model)(**{"faults.los": 0.5})


@pytest.mark.filterwarnings("ignore")  # Solara's and Mesa's, about their own widgets
def test_the_solara_example(monkeypatch):
    monkeypatch.setenv("SOLARA_TELEMETRY_MIXPANEL_ENABLE", "false")
    import ipyvuetify
    import solara

    example = runpy.run_path(str(EXAMPLE))
    model = solara.reactive(example["model"])
    page = example["SolaraViz"](model, **example["page"].kwargs)
    _, screen = solara.render(solara.AppLayout(children=[page]), handle_error=False)

    def click(label):
        screen.find(ipyvuetify.Btn, children=[label]).widget.click()

    def slide(label, value):
        screen.find(ipyvuetify.Slider, label=label).widget.v_model = value

    click("Step")
    slide("Loss", 0.2)
    screen.find(ipyvuetify.Select, label="Station").widget.v_model = "s3"
    click("Crash")
    click("Run to the end")
    broken = model.value
    assert [(one.start_round, one.loss) for one in broken.faults.phases] == [(2, 0.2)]
    assert [one.id for one in broken.agents if one.is_down] == ["s3"]
    assert (broken.running, broken.measures["blocking_pairs"]) == (False, 0)
    axes = example["draw_space"](broken.space, example["portray"], ax=example["Figure"]().subplots())
    assert sum(len(one.get_offsets()) for one in axes.collections) == len(broken.space.agents)
    slide("Loss from the start", 0.5)
    click("Reset")
    assert (model.value.round, model.value.faults) == (0, cellcache.Faults(loss=0.5))
    assert model.value.world.stations.ids == broken.world.stations.ids
    assert screen.find(ipyvuetify.Slider, label="Loss").widget.v_model == 0.5
    screen.close()
