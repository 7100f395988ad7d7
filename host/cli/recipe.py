"""The former home of `code_words`."""

from ..recipe import code_words

__all__ = ["code_words"]
