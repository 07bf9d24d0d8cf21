import itertools
import math

import polars as pl
import pytest

from transit_dw.forecast import build_nodes

COLUMNS = ["branch", "probability", "cost_multiplier", "efficiency_multiplier"]
BATTERY = {"F": (0.2, 0.31, 1.37), "M": (0.3, 0.47, 1.29), "S": (0.5, 0.73, 1.11)}
HYDROGEN = {"F": (0.9, 0.71, 1.09), "S": (0.1, 0.91, 1.04)}


def build(stages):
    battery, hydrogen = (
        pl.DataFrame([(name, *row) for name, row in table.items()], COLUMNS, orient="row")
        for table in (BATTERY, HYDROGEN)
    )
    return build_nodes(battery, hydrogen, stages)


def test_every_path_is_one_node_with_the_product_of_its_branches():
    nodes = build(4)
    pairs = ["".join(pair) for pair in itertools.product(BATTERY, HYDROGEN)]
    paths = [path for depth in range(4) for path in itertools.product(pairs, repeat=depth)]
    assert nodes.height == len(paths)

    for node_id, (node, path) in enumerate(zip(nodes.iter_rows(named=True), paths, strict=True)):
        battery = [math.prod(BATTERY[pair[0]][i] for pair in path) for i in range(3)]
        hydrogen = [math.prod(HYDROGEN[pair[1]][i] for pair in path) for i in range(3)]
        assert node == {
            "node_id": node_id,
            "parent_id": paths.index(path[:-1]) if path else None,
            "stage": len(path) + 1,
            "probability": pytest.approx(battery[0] * hydrogen[0]),
            "label": "-".join(path) or "root",
            "battery_label": "".join(pair[0] for pair in path),
            "hydrogen_label": "".join(pair[1] for pair in path),
            "battery_cost_multiplier": pytest.approx(battery[1], abs=1e-6),
            "capacity_multiplier": pytest.approx(battery[2], abs=1e-6),
            "hydrogen_cost_multiplier": pytest.approx(hydrogen[1], abs=1e-6),
            "hydrogen_efficiency_multiplier": pytest.approx(hydrogen[2], abs=1e-6),
        }


def test_the_order_of_branches_does_not_change_a_capacity():
    # Each distinct capacity is simulated, so near-duplicates would cost time.
    assert build(5)["capacity_multiplier"].n_unique() == math.comb(4 + 3, 3)


def test_one_stage_is_the_root_alone():
    assert build(1)["label"].to_list() == ["root"]
