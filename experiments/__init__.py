"""The named experiments: those of `catalog/`, and users' own. `discovery` finds them."""


def __getattr__(name: str) -> object:
    """Import a name only when it is asked for, since listing runs must not wait for numpy."""
    if name not in ("all_experiments", "find_experiment"):
        raise AttributeError(name)
    from vptui.experiments import discovery

    return getattr(discovery, name)
