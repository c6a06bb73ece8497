"""``python -m drp_pipeline`` is the ``drp`` command."""

from drp_pipeline.cli import main

if __name__ == "__main__":
    main()
