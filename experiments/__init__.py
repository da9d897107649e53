"""The named experiments: those of `catalog/`, and users' own. `discovery` finds them."""


def __getattr__(name: str) -> object:
    """Only when asked for: listing runs needs a light module from here, and not numpy."""
    if name not in ("all_experiments", "find_experiment"):
        raise AttributeError(name)
    from vptui.experiments import discovery

    return getattr(discovery, name)
