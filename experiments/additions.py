"""Parameters and columns that an experiment gains after a release, and what its older runs had instead."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.parameters import Parameter
from vptui.experiments.table import Columns, Table


class Additions:
    """The part of `Experiment` that lets it gain a parameter or a column with no migration of stored runs.

    A user's formula may already have a coefficient of the new name. The coefficient then keeps that name,
    and the experiment's own parameter or column gets an underscore after it. So an experiment reads what
    it has added with `added` and `added_column`, and writes it under `key`.
    """

    parameters: ClassVar[tuple[Parameter, ...]]
    columns: ClassVar[Columns]
    added_parameters: ClassVar[Mapping[str, str]] = {}
    """For each parameter that older runs lack, the value that they had in effect, as one would type it."""
    added_columns: ClassVar[Mapping[str, Any]] = {}
    """For each column that older runs lack, the value that stands for it in all their rows."""

    def users_names(self, params: Mapping[str, Any]) -> Collection[str]:
        """The names that the user has chosen in these parameters, such as a formula's coefficients."""
        return ()

    def key(self, params: Mapping[str, Any], name: str) -> str:
        """The name under which a run with these parameters holds one of the experiment's own names."""
        if name in self.added_parameters or name in self.added_columns:
            taken = {each.lower() for each in self.users_names(params)}
            while name.lower() in taken:
                name += "_"
        return name

    def parameters_for(self, values: Mapping[str, Any]) -> tuple[Parameter, ...]:
        """The parameters, with any that these values bring along, as a formula brings its coefficients."""
        return tuple(
            each if (key := self.key(values, each.name)) == each.name else replace(each, name=key)
            for each in self.parameters
        )

    def columns_for(self, params: Mapping[str, Any]) -> Columns:
        """The columns of a new run with these parameters."""
        return {self.key(params, name): kind for name, kind in self.columns.items()}

    def completed(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """A run's parameters, with the values that it had in effect for those that were added later."""
        earlier = {
            self.key(params, each.name): each.read(self.added_parameters[each.name])
            for each in self.parameters
            if each.name in self.added_parameters
        }
        return {**params, **{key: value for key, value in earlier.items() if key not in params}}

    def added(self, params: Mapping[str, Any], name: str) -> Any:
        """The value of an added parameter, in a run of any age."""
        key = self.key(params, name)
        return params[key] if key in params else self.completed(params)[key]

    def added_column(self, params: Mapping[str, Any], table: Table, name: str) -> NDArray[Any]:
        """The values of an added column, in a run of any age."""
        if (key := self.key(params, name)) in table:
            return table[key]
        kind = self.columns[name]
        return np.full(len(table["status"]), self.added_columns[name], object if kind is str else kind)
