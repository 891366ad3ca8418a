"""`python -m wearwise`."""

from wearwise.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
