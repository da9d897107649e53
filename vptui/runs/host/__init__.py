"""The machine that a process is on: its identity, CPUs, signals, logins and batch job."""
