"""The sizes of the layer's model and of its search. All else is learned."""

from dataclasses import dataclass, fields
from math import inf

from unifac.errors import InputError


@dataclass(frozen=True)
class LayerSettings:
    """The prior has `layer_components` random functions, each with `layer_rank` values.

    Its settings are learned in `layer_steps` steps, each on `layer_neighbourhood` equations. It is
    then conditioned on all equations `layer_rounds` times, with outliers reweighted in between.
    """

    layer_components: int = 3
    layer_rank: int = 4
    layer_steps: int = 500
    layer_neighbourhood: int = 600
    layer_learning_rate: float = 0.06
    layer_rounds: int = 3

    def __post_init__(self) -> None:
        for item in fields(self):
            if not 0 < (value := getattr(self, item.name)) < inf:
                raise InputError(f"the setting {item.name} must be above 0, not {value}")
