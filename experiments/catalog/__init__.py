"""One module for each experiment. Each names its instance EXPERIMENT."""
