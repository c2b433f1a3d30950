"""``python -m sae_lib.cli`` is ``sae-book``."""

from sae_lib.cli import main

if __name__ == "__main__":
    main(prog_name="sae-book")
