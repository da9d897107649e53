"""What experiments on periodic orbits share."""
