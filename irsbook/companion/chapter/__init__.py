"""What a chapter's notebook calls to read its parameters and to show its results."""

from irsbook.companion.chapter.figures import drawn, figure
from irsbook.companion.chapter.opening import answer, start
from irsbook.companion.chapter.prose import plain, quotable, say, table

__all__ = ["answer", "drawn", "figure", "plain", "quotable", "say", "start", "table"]
