"""The table of several batches."""

import pickle

import pyarrow as pa

from cellcache.experiments.sweeps.batches import Batch, Finished, table_of


def test_a_kind_of_message_counts_0_in_the_batches_that_lack_it():
    def finished(**columns):
        typed = {name: (values, None if name == "policy" else pa.int64()) for name, values in columns.items()}
        return Finished(Batch(0, 0, 1), pickle.dumps(typed), 1.0, {})

    batches = (
        finished(policy=["a", "b"], acks=[1, 2]),
        finished(policy=["c"], rejects=[3]),
        finished(policy=["d"], acks=[4]),
    )
    assert table_of(batches).to_pydict() == {"policy": list("abcd"), "acks": [1, 2, 0, 4], "rejects": [0, 0, 3, 0]}
