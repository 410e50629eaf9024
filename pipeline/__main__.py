"""`python -m pipeline`, as the first release spelt `python -m healthsweep`."""

from pipeline.cli import main

if __name__ == "__main__":
    main()
