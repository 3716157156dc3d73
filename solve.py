"""`python solve.py X ...` is `formulations solve X ...`."""

import sys

if __name__ == "__main__":
    try:
        from formulations.cli import main
    except ModuleNotFoundError as error:
        sys.exit(f"{error.name} is not installed: run `make setup`, then `. .venv/bin/activate`")
    main(["solve", *sys.argv[1:]])
