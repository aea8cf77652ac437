"""`python -m qnm_exact` is `qnm-exact`."""

from qnm_exact.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
