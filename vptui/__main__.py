"""`python -m vptui` is the `vptui` command."""

from vptui.cli import main

main()
