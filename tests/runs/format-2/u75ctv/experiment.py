import vptui


@vptui.experiment(over=["eps"], x="eps", y="height")
def torus_height(eps: float = 0.01, steps: int = 10_000):
    """How far z wanders along one orbit."""
    z = vptui.Map().orbit((0, 0, -0.05), eps=eps, delta=-0.4, steps=steps)[:, 2]
    if z.max() - z.min() > 1:
        raise vptui.Failure("escaped", "The orbit left its torus. Try a smaller ε.")
    return {"height": z.max() - z.min()}
