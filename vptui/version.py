"""The version of vptui, in a module that costs nothing to import."""

VERSION = "0.4.0"
