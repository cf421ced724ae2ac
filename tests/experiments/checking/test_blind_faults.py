import tomllib

import pytest
from blind_faults import CASES, one_copy, plant

import cellcache


def fails(scenario, broken):
    """Judge a run by stepping it, without `check`."""
    model = cellcache.simulation(scenario)
    while model.running:
        model.step()
        if broken == "one copy" and not one_copy(model):
            return True
    return broken == "fault-free result" and any(files != ["f3"] for files in model.result().placement.values())


@pytest.mark.parametrize("sound", [False, True], ids=["planted", "sound"])
@pytest.mark.parametrize("name", CASES)
def test_only_the_planted_fault_is_found_and_each_fault_left_is_needed(name, sound, tmp_path):
    scenario, broken = plant(name, sound), CASES[name][2]
    assert not fails(scenario, broken)
    found = cellcache.check(scenario, set={"faults.seed": 1}, runs=40 if sound else 1000, workers=1, out=tmp_path)
    assert found.violation == (None if sound else broken)
    if sound:
        return
    case = tomllib.loads((tmp_path / "counterexample.toml").read_text("utf-8"))
    named = {key: faults for key, faults in case["faults"].items() if isinstance(faults, list)}
    assert 1 <= found.faults == sum(map(len, named.values())) <= 3
    assert fails(case, broken)
    for key, faults in named.items():
        for at in range(len(faults)):
            assert not fails(case | {"faults": case["faults"] | {key: faults[:at] + faults[at + 1 :]}}, broken)
