"""What the loader imports until it reads ``TableFile``."""

from sae_book.io.files import decode as decode
