"""`python -m fewtrode`."""

from fewtrode.cli import main

if __name__ == "__main__":
    main()
