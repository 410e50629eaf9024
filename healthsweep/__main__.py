"""`python -m healthsweep`, for where the `healthsweep` command is not on the path."""

from pipeline.cli import main

if __name__ == "__main__":
    main()
